import { sep } from 'node:path';
import {
  FileError,
  OptionError,
  type PathLike,
  UnsupportedError,
  WriteError,
  type SurewriteError,
} from '@surewrite/core';
import { codeOf, explain, fileError } from '@surewrite/core/internal';
import { immediate, toPath, type BigIntStats } from '@surewrite/fs';

/** What stopped a write, without the name of a descriptor of ours. */
export function systemCause(error: unknown): unknown {
  return error instanceof WriteError ? (error.cause ?? error) : error;
}

/** Like `fileError`, but a failed write is told of by its path, not by a descriptor of ours. */
export function failure(action: string, path: string, error: unknown): SurewriteError {
  const namesPath = error instanceof WriteError && error.path !== undefined;
  return namesPath ? error : fileError(action, path, systemCause(error));
}

/** A failure with advice. */
export function advisedFailure(
  what: string,
  advice: string,
  path: string,
  cause: unknown,
): FileError {
  const code = codeOf(cause) ?? 'UNKNOWN';
  return new FileError(`${what}: ${explain(cause)}. ${advice}`, { code, cause, path });
}

export function existsError(path: string): FileError {
  return new FileError(`${path} already exists`, { code: 'EEXIST', path });
}

export function requireFile(stats: BigIntStats, path: string): void {
  if (stats.isFile()) return;
  const message = `${path} is ${stats.isDirectory() ? 'a folder, not a' : 'not a regular'} file`;
  throw new FileError(message, { code: 'ERR_NOT_A_FILE', path });
}

/** `what` begins a sentence, such as "A lock". */
export function requireAddon(what: string, path: string): void {
  if (!immediate.hasAddon()) throw new UnsupportedError(`${what} needs the addon`, path);
}

/** Absolute, with no empty part, `.`, `..` or byte that is not UTF-8. */
const RESOLVED = /^(?:\/(?!\.\.?(?:\/|$))[^/\0\udc80-\udcff]+)+$/u;

/** With a slash at its end, a path means a folder, and a file of that name would be a surprise. */
export function toFilePath(path: PathLike): string {
  // Resolving it again would be a third of what `writeAtomic` does before it returns.
  if (sep === '/' && typeof path === 'string' && RESOLVED.test(path)) return path;
  const file = toPath(path);
  if (!String(path).endsWith('/') && !String(path).endsWith(sep)) return file;
  throw new OptionError('path', `must name a file, and ${String(path)} ends in a slash`);
}
