import { isAbsolute, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { checkArgument, is } from './options.js';

/** A path, as a string or a `file:` URL. */
export type PathLike = string | URL;

/** Like `path.resolve`, but keeps `..`: on POSIX, after a symbolic link, it is not the parent. */
export function resolveFrom(folder: string, path: string): string {
  const joined = isAbsolute(path) ? path : `${folder}/${path}`;
  const goesUp = process.platform !== 'win32' && joined.split('/').includes('..');
  return goesUp ? joined.replace(/(\/\.?)+$/, '') : resolve(folder, path);
}

/** Checks a path argument and makes it absolute, so that a later `chdir` cannot change it. */
export function toPath(path: PathLike): string {
  checkArgument('path', path, is.path);
  const text = typeof path === 'string' && !path.startsWith('file://') ? path : fileURLToPath(path);
  return resolveFrom(isAbsolute(text) ? text : process.cwd(), text);
}
