// Where `{}` in a command line stands for the file, and where it must not.
import { basename } from 'node:path';
import { OptionError } from '@surewrite/core';

/** Perhaps after `NAME=`, and perhaps with a suffix that means nothing to a shell. */
const PLACEHOLDER = /^([\w-]+=)?\{\}([\p{L}\p{M}\p{N}_.,+~@%:=/[\]-]*)$/u;
/** As against the braces of `x={}` or `f({})` in a program. */
const LOOKS_MEANT = /(^|[\s"'/<>])\{\}/;
/** One word that could be a path, such as `/backup/{}` or `copy-{}`. */
const PREFIXED_PATH = /^[^\s"'|&;<>(){]*[\p{L}\p{N}/\\._-]\{\}[^\s"'|&;<>()]*$/u;
const SHELL = /^(?:(?:a|ba|da|fi|k|mk|t?c|z)?sh|su|runuser|flock|cmd|powershell|pwsh)(?:\.exe)?$/i;
const SCRIPT_FLAG = /^(?:-[a-z]*c[a-z]*|--command|\/[ck])$/i;
const SAFE_FORM = `sh -c 'wc "$1"' sh {}`;

/** The index of the text that a shell is going to run, or -1. */
function findScript(line: string[]): number {
  const shell = line.findIndex((word) => SHELL.test(basename(word)));
  const flag = line.findIndex((word, index) => index > shell && SCRIPT_FLAG.test(word));
  if (shell < 0 || flag < 0) return -1;
  // After the name of a script file, as in `sh ./import -c`, the flags are the script's.
  const isScriptFile = (word: string, at: number) =>
    !/^[-+]/.test(word) && !/^[-+]\w*o$/i.test(line[shell + at]!);
  if (/sh$/.test(line[shell]!) && line.slice(shell + 1, flag).some(isScriptFile)) return -1;
  return line.findIndex((word, index) => index > flag && !word.startsWith('-'));
}

export interface Template {
  /** The arguments for one file. */
  fill(path: string): string[];
  warnings: string[];
}

/** Refuses a line that would use one name for every file. */
export function parseTemplate(program: string, args: string[]): Template {
  const script = findScript([program, ...args]) - 1;
  const parts = args.map((arg, index) => (index === script ? null : PLACEHOLDER.exec(arg)));
  const unfilled = args.filter(
    (arg, index) =>
      !parts[index] && (LOOKS_MEANT.test(arg) || (index === script && PLACEHOLDER.test(arg))),
  );
  const prefixed = args.find((arg, at) => at !== script && !parts[at] && PREFIXED_PATH.test(arg));
  if (prefixed) {
    throw new OptionError(
      'command',
      `cannot fill in ${prefixed}, since {} is a whole path. Name only the folder, or use a shell, as in ${SAFE_FORM}`,
    );
  }
  // `--out={}.pdf` names an output, so the file is yet to be named.
  const namesFile = parts.some((part) => part && !(part[1] && part[2]));
  if (!namesFile && unfilled.length > 0)
    throw new OptionError('command', `must have {} as an argument of its own, as in ${SAFE_FORM}`);
  return {
    fill: (path) => [
      ...parts.map((part, index) => (part ? (part[1] ?? '') + path + part[2] : args[index]!)),
      ...(namesFile ? [] : [path]),
    ],
    warnings: unfilled.map(
      (arg) =>
        `warning: {} is not filled in within ${JSON.stringify(arg)}, because a shell could run a file's name. Pass it as an argument, as in ${SAFE_FORM}`,
    ),
  };
}
