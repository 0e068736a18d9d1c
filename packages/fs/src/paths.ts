import { basename, dirname, join, resolve, sep } from 'node:path';
import type { PathLike } from '@surewrite/core';
import { resolveFrom, toPath } from '@surewrite/core/internal';
import { blocking } from './calls.js';

// Core's writer takes paths too, so these two are defined there.
export { resolveFrom, toPath };

/** With links resolved as far as the path exists. */
export function realPathOf(path: string): string {
  try {
    return blocking.realpath(path);
  } catch {
    // Whoever goes on to use the path meets the cause again, and reports it.
    return dirname(path) === path ? path : join(realPathOf(dirname(path)), basename(path));
  }
}

/** An absolute path with no `..`, which after a link is not the parent that it seems to be. */
export function toPlainPath(path: PathLike): string {
  const parts = toPath(path).split(sep);
  const end = parts.lastIndexOf('..') + 1;
  if (end === 0) return parts.join(sep);
  return resolve(realPathOf(parts.slice(0, end).join(sep)), ...parts.slice(end));
}

export function isWithin(top: string, path: string): boolean {
  return path === top || path.startsWith(top.endsWith(sep) ? top : top + sep);
}
