// Windows has no `#!` and no process groups, and runs a batch file only through its shell.
import { basename, delimiter, extname, resolve } from 'node:path';
import { OptionError } from '@surewrite/core';
import { codeOf } from '@surewrite/core/internal';
import { blocking } from '@surewrite/fs';
import { POWERSHELL_FORM } from './powershell.js';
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
  if (!path && /\.ps1$/i.test(program))
    throw new OptionError(
      'command',
      `must start a script with PowerShell, as in ${POWERSHELL_FORM}`,
    );
  if (!path) throw noProgramError(program);
  if (BATCH.test(path) && args.some((it) => /[\r\n]/.test(it)))
    throw new OptionError('command', `cannot pass a line break to the batch file ${path}`);
  return path;
}

/**
 * `cmd.exe` gets the arguments that differ from those `typed` only in variables. It fills these in once,
 * so that no `%` or `&` in a file's name is taken for its own.
 */
export function toLaunch(path: string, args: string[], typed: string[]): Launch {
  const env: Record<string, string> = {};
  const toVariable = (word: string, index: number) => {
    const name = `SUREWRITE_ARG_${index}`;
    env[name] = `"${word.replace(/(\\*)("|$)/g, '$1$1$2$2')}"`;
    return `%${name}%`;
  };
  if (!BATCH.test(path)) {
    const isScript =
      basename(path).toLowerCase() === 'cmd.exe' && args.some((it) => /^\/[ckr]/i.test(it));
    const words = args.map((it, at) => (isScript && it !== typed[at] ? toVariable(it, at) : it));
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
