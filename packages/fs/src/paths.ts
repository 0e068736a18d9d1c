import { basename, dirname, join, resolve, sep } from 'node:path';
import type { PathLike } from '@surewrite/core';
import { resolveFrom, toPath as toAbsolutePath } from '@surewrite/core/internal';
import { immediate } from './calls.js';
import { checkSpelling } from './names.js';
import { call, runSync, type Steps } from './steps.js';

// Core's writer takes paths too, so it is defined there.
export { resolveFrom };

/** Checks a path argument and makes it absolute. */
export function toPath(path: PathLike): string {
  if (typeof path === 'string') checkSpelling(path);
  return toAbsolutePath(path);
}

/** With links resolved as far as the path exists. */
export function* realPathOf(path: string): Steps<string> {
  try {
    return yield* call('realpath', path);
  } catch {
    // Whoever goes on to use the path meets the cause again, and reports it.
    return dirname(path) === path ? path : join(yield* realPathOf(dirname(path)), basename(path));
  }
}

/** The same without a wait: the part of a path that lies on a share stays as it is. */
export function nearlyRealPathOf(path: string): string {
  return immediate.shareOf(path) ? immediate.resolveUpToShare(path) : runSync(realPathOf(path));
}

/** An absolute path with no `..`, which after a link is not the parent that it seems to be. */
export function toPlainPath(path: PathLike): string {
  const parts = toPath(path).split(sep);
  const end = parts.lastIndexOf('..') + 1;
  if (end === 0) return parts.join(sep);
  return resolve(runSync(realPathOf(parts.slice(0, end).join(sep))), ...parts.slice(end));
}
