import { getSystemErrorMap } from 'node:util';
import type { SurewriteError } from '../errors.js';

/** The error that plain Node gives for this failure, on a pipe, socket or terminal or on a file. */
export function asNodeError(error: SurewriteError, isSocket: boolean): Error {
  const { code } = error;
  const known = [...getSystemErrorMap()].find(([, [name]]) => name === code);
  if (!known) return error;
  const [errno, [, text]] = known;
  return isSocket
    ? Object.assign(new Error(`write ${code}`), { errno, code, syscall: 'write' })
    : Object.assign(new Error(`${code}: ${text}, write`), { errno, syscall: 'write', code });
}
