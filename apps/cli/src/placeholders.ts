// Where `{}` in a command line stands for the file, and where it must not.
import { basename } from 'node:path';
import { OptionError } from '@surewrite/core';
import * as powerShell from './powershell.js';

/** Perhaps after `NAME=`, `-o` or curl's `@`, and perhaps with a suffix that is not shell text. */
const PLACEHOLDER = /^([\w-]+=@?|-[a-zA-Z]|@)?\{\}([^|&;<>$`"'{}\n]*)$/;
/** As against the braces of `x={}` or `f({})` in a program. */
const LOOKS_MEANT = /(^|[\s"'/<>])\{\}/;
/** Such as `/backup/{}` or `remote:{}`, with nothing in it that looks like code. */
const isPrefixedPath = (arg: string) =>
  /[^\s=]\{\}/.test(arg) && !/[|&;<>$`"'(){}[\]\n]/.test(arg.replaceAll('{}', ''));
const SHELL = /^(?:(?:a|ba|da|fi|k|mk|t?c|z)?sh|cmd|powershell|pwsh)(?:\.exe)?$/i;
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

function refusal(why: string): OptionError {
  return new OptionError('command', `${why}. Use a file, as in ${powerShell.POWERSHELL_FORM}`);
}

/** As a statement of PowerShell's own, the path would succeed, and so hide that the script failed. */
function takesAddedPath(line: string[]): boolean {
  const script = line.slice(powerShell.startOfScript([...line, '{}']));
  if (script.length === 0 || powerShell.roleAfter(script) === 'argument') return true;
  if (script.some((word) => word.includes('SUREWRITE_'))) return false;
  throw refusal("has no {}, and PowerShell's script does not end in a command to add the path to");
}

/** Returns how to spell the word that names the file at `index` of the line. */
function spellingAt(line: string[], index: number): (word: string) => string {
  const start = powerShell.startOfScript([...line, '{}']);
  if (index < start) return (word) => word;
  const before = line.slice(start, index);
  const role = powerShell.roleAfter(before);
  if (role === 'text' || powerShell.startOfScript([...before, '{}']) <= before.length)
    throw refusal("has {} where PowerShell's quotes would not keep a name from being run");
  if (role === 'unclear') throw refusal('has {} where PowerShell would run the file itself');
  return (word) => powerShell.quote(word, before);
}

export interface Template {
  /** The arguments for one file. */
  fill(path: string): string[];
  warnings: string[];
}

/** Refuses a line that would use one name for every file. */
export function parseTemplate(program: string, args: string[]): Template {
  const line = [program, ...args];
  const safeForm = line.some(powerShell.isPowerShell) ? powerShell.POWERSHELL_FORM : SH_FORM;
  const scripts = line.map((_, start) => findScript(line, start) - 1);
  const parts = args.map((arg, index) => (scripts.includes(index) ? null : PLACEHOLDER.exec(arg)));
  const unfilled = args.filter(
    (arg, index) =>
      !parts[index] &&
      (LOOKS_MEANT.test(arg) || (scripts.includes(index) && PLACEHOLDER.test(arg))),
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
    return (path: string) => spell((part[1] ?? '') + path + part[2]);
  });
  return {
    fill: (path) => fillers.map((fill) => fill(path)),
    warnings: unfilled.map(
      (arg) =>
        `warning: {} is not filled in within ${JSON.stringify(arg)}, because a shell could run a file's name. Pass it as an argument, as in ${safeForm}`,
    ),
  };
}
