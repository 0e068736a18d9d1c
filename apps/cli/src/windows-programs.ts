// Windows has no `#!` and no process groups, and runs a batch file only through its shell.
import { basename, delimiter, extname, resolve } from 'node:path';
import { OptionError } from '@surewrite/core';
import { codeOf } from '@surewrite/core/internal';
import { blocking } from '@surewrite/fs';
import { noProgramError } from './programs.js';

const RUNNABLE = ['.com', '.exe', '.bat', '.cmd'];
const BATCH = /\.(?:bat|cmd)$/i;

export interface Launch {
  file: string;
  args: string[];
  env?: Record<string, string>;
  windowsVerbatimArguments?: boolean;
}

function isFile(path: string): boolean {
  try {
    return blocking.stat(path)?.isFile() ?? false;
  } catch (error) {
    // An alias of a Store app can be run, but not examined.
    return codeOf(error) === 'EACCES';
  }
}

/** As the shell finds it: in this folder, and then along PATH. */
export function findProgram(program: string, args: string[]): string {
  const onPath = (process.env.PATH ?? '').replaceAll('"', '').split(delimiter);
  const endings = RUNNABLE.includes(extname(program).toLowerCase()) ? [''] : RUNNABLE;
  const path = ['.', ...(/[\\/]/.test(program) ? [] : onPath)]
    .flatMap((folder) => endings.map((ending) => resolve(folder, program + ending)))
    .find(isFile);
  if (!path) throw noProgramError(program);
  if (BATCH.test(path) && args.some((it) => /[\r\n]/.test(it)))
    throw new OptionError('command', `cannot pass a line break to the batch file ${path}`);
  return path;
}

/** PowerShell takes a slash or any dash before a flag, and any start of its name. */
const POWERSHELL_FLAG = /^(?:--?|[/\u2013-\u2015])(\w+)$/;
const TAKES_NO_VALUE = /^(?:no|sta|mta|l|i$|int|ssh)/;

/** Which of its arguments PowerShell runs as text. The first flag that names its work decides. */
function scriptOf(args: string[], runsFileByDefault: boolean): (index: number) => boolean {
  for (let at = 0; at < args.length; at++) {
    const flag = POWERSHELL_FLAG.exec(args[at]!)?.[1]?.toLowerCase();
    if (flag === undefined) return (index) => !runsFileByDefault && index >= at;
    if ('command'.startsWith(flag)) return (index) => index > at;
    if (flag === 'cwa' || 'commandwithargs'.startsWith(flag)) return (index) => index === at + 1;
    if ('file'.startsWith(flag)) break;
    if (!TAKES_NO_VALUE.test(flag)) at++;
  }
  return () => false;
}

/**
 * A shell gets the name of `file` only in a variable. It fills that in once, so that no `%`, `$` or `&`
 * in the name is taken for its own.
 */
export function toLaunch(path: string, args: string[], file: string): Launch {
  const env: Record<string, string> = {};
  const program = basename(path).toLowerCase();
  const isPowerShell = program === 'powershell.exe' || program === 'pwsh.exe';
  const toVariable = (word: string, index: number) => {
    const name = `SUREWRITE_ARG_${index}`;
    env[name] = isPowerShell ? word : `"${word.replace(/(\\*)("|$)/g, '$1$1$2$2')}"`;
    return isPowerShell ? `$env:${name}` : `%${name}%`;
  };
  if (!BATCH.test(path)) {
    const isScript = isPowerShell
      ? scriptOf(args, program === 'pwsh.exe')
      : () => program === 'cmd.exe' && args.some((it) => /^\/[ckr]/i.test(it));
    const words = args.map((it, index) =>
      isScript(index) && it.includes(file) ? toVariable(it, index) : it,
    );
    return { file: path, args: words, env };
  }
  const words = [path, ...args].map((word, index) =>
    index > 0 && /^[\w@+./:\\-]+$/.test(word) ? word : toVariable(word, index),
  );
  return {
    file: process.env.ComSpec ?? 'cmd.exe',
    args: ['/d', '/v:off', '/s', '/c', `"${words.join(' ')}"`],
    env,
    windowsVerbatimArguments: true,
  };
}
