import { delimiter, resolve } from 'node:path';
import { OptionError } from '@surewrite/core';
import { hasPermissionModel } from '@surewrite/core/internal';
import { blocking, constants } from '@surewrite/fs';

function isProgram(path: string): boolean {
  try {
    blocking.access(path, constants.X_OK);
    return blocking.stat(path)?.isFile() ?? false;
  } catch {
    return false;
  }
}

export function noProgramError(program: string): OptionError {
  const hint = hasPermissionModel ? ', or Node lacks --allow-fs-read for its folder' : '';
  return new OptionError('command', `${program} is not a program that can be run${hint}`);
}

/** Empty for what this account may not read, and for a process that has just ended. */
function readStart(path: string, bytes: number): string {
  let fd;
  try {
    const buffer = Buffer.allocUnsafe(bytes);
    return buffer.toString('utf8', 0, blocking.read((fd = blocking.open(path, 'r')), buffer, 0));
  } catch {
    return '';
  } finally {
    if (fd !== undefined) blocking.close(fd);
  }
}

/** Throws unless the program, and the interpreter that it names, can be run. POSIX only. */
export function checkProgram(program: string): void {
  const folders = program.includes('/') ? ['.'] : (process.env.PATH ?? '').split(delimiter);
  const path = folders.map((folder) => resolve(folder, program)).find(isProgram);
  if (!path) throw noProgramError(program);
  const interpreter = /^#![ \t]*([^ \t\n]+)/.exec(readStart(path, 256))?.[1];
  if (!interpreter || isProgram(interpreter) || hasPermissionModel) return;
  const hint = interpreter.endsWith('\r') ? '; it has Windows line ends' : '';
  throw new OptionError('command', `${program} needs ${interpreter}, which cannot be run${hint}`);
}

export function kill(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(pid, signal);
  } catch {
    // It has ended already.
  }
}

/** On Linux, ends the commands that a killed predecessor left running, known by a variable. */
export function endOrphans(variable: string): void {
  if (process.platform !== 'linux') return;
  for (const pid of blocking.readdir('/proc').map(Number)) {
    if (!pid || pid === process.pid) continue;
    const environment = readStart(`/proc/${pid}/environ`, 2 ** 18).split('\0');
    if (environment.includes(variable)) kill(pid, 'SIGKILL');
  }
}
