// Where `{}` in a command line stands for the file, and where it must not.
import { basename } from 'node:path';
import { OptionError } from '@surewrite/core';
import {
  isPowerShell,
  isPowerShellCode,
  POWERSHELL_FORM,
  spellingAt,
  takesAddedPath,
} from './powershell.js';

/** Perhaps after `NAME=`, `-o` or curl's `@`, and perhaps with a suffix that is not shell text. */
const PLACEHOLDER = /^([\w-]+=@?|-[a-zA-Z]|@)?\{\}([^|&;<>$`"'{}\n]*)$/;
/** As against the braces of `x={}` or `f({})` in a program. */
const LOOKS_MEANT = /(^|[\s"'/<>])\{\}/;
/** Such as `^{}`, or sed's `s/{}/null/` and `/{}/d`. */
const PATTERN = /^\^|^\/\^?\{\}\/|^s(\W).*\1.*\1\w*$/;
/** Such as `/backup/{}` or `remote:{}`, with nothing in it that looks like code. */
const isPrefixedPath = (arg: string) =>
  /[^\s=]\{\}/.test(arg) &&
  !PATTERN.test(arg) &&
  !/[|&;<>$`"'(){}[\]\n]/.test(arg.replaceAll('{}', ''));
const SHELL = /^(?:(?:a|ba|da|fi|k|mk|t?c|z)?sh|cmd)(?:\.exe)?$/i;
/** These start a shell for the text after `-c`, which may follow the name of a user or a lock. */
const STARTS_SHELL = /^(?:su|runuser|flock)$/;
const SCRIPT_FLAG = /^(?:-[a-z]*c[a-z]*|--command|\/[ck])$/i;
const SH_FORM = `sh -c 'wc "$1"' sh {}`;

/** The index of the text that the program at `start` has a shell run, or -1. */
function findScript(line: string[], start: number): number {
  const name = basename(line[start]!);
  let operands = SHELL.test(name) ? 0 : STARTS_SHELL.test(name) ? 1 : -1;
  // After a script file or a program, as in `sh ./import -c`, the flags are its own.
  for (let at = start + 1; at < line.length && operands >= 0; at++) {
    if (SCRIPT_FLAG.test(line[at]!))
      return line.findIndex((word, index) => index > at && !word.startsWith('-'));
    if (!/^(?:[-+]|\/\w$)/.test(line[at]!) && !/^[-+]\w*o$/i.test(line[at - 1]!)) operands--;
  }
  return -1;
}

export interface Template {
  /** The arguments for one file. */
  fill(path: string): string[];
  warnings: string[];
}

/** Refuses a line that would use one name for every file. */
export function parseTemplate(program: string, args: string[]): Template {
  const line = [program, ...args];
  const safeForm = line.some(isPowerShell) ? POWERSHELL_FORM : SH_FORM;
  const scripts = line
    .flatMap((_, at) => [findScript(line, at), isPowerShellCode(line, at) ? at : -1])
    .map((at) => at - 1);
  const parts = args.map((arg, index) => (scripts.includes(index) ? null : PLACEHOLDER.exec(arg)));
  const unfilled = args.filter(
    (arg, index) =>
      !parts[index] &&
      (LOOKS_MEANT.test(arg) ||
        (scripts.includes(index) && arg !== '@{}' && PLACEHOLDER.test(arg))),
  );
  const prefixed = args.find(
    (arg, at) => !scripts.includes(at) && !parts[at] && isPrefixedPath(arg),
  );
  if (prefixed) {
    throw new OptionError(
      'command',
      `cannot fill in ${prefixed}, since {} is a whole path. Name only the folder, or use a shell, as in ${safeForm}`,
    );
  }
  // `--out={}.pdf` names an output, so the file is yet to be named.
  const namesFile = parts.some((part) => part && !(part[1] && part[2]));
  if (!namesFile && unfilled.length > 0)
    throw new OptionError('command', `must have {} as an argument of its own, as in ${safeForm}`);
  if (!namesFile && takesAddedPath(line)) parts.push(PLACEHOLDER.exec('{}'));
  const fillers = parts.map((part, index) => {
    if (!part) return () => args[index]!;
    const spell = spellingAt(line, index + 1);
    return (path: string) => spell((part[1] ?? '') + path + part[2], path);
  });
  return {
    fill: (path) => fillers.map((fill) => fill(path)),
    warnings: unfilled.map(
      (arg) =>
        `warning: {} is not filled in within ${JSON.stringify(arg)}, because a shell could run a file's name. Pass it as an argument, as in ${safeForm}`,
    ),
  };
}
