import { basename, dirname, join, resolve, sep } from 'node:path';
import type { PathLike } from '@surewrite/core';
import { resolveFrom, toPath as toAbsolutePath } from '@surewrite/core/internal';
import { immediate } from './calls.js';
import { MOST_LINKS } from './flags.js';
import { checkSpelling } from './names.js';
import { isSameInode } from './stamp.js';
import { foldAliases, statusAt } from './status-at.js';
import { call, runSync, unless, type Steps } from './steps.js';

// Core's writer takes paths too, so it is defined there.
export { resolveFrom };

/** Checks a path argument and makes it absolute. */
export function toPath(path: PathLike): string {
  if (typeof path === 'string') checkSpelling(path);
  return toAbsolutePath(path);
}

/** Undefined after any failure. Whoever goes on to use the path meets the cause again, and reports it. */
function* tryTo(name: 'realpath' | 'readlink', path: string): Steps<string | undefined> {
  try {
    return yield* call(name, path);
  } catch {
    return undefined;
  }
}

/** With links resolved as far as the path exists, also those that lead to what does not exist yet. */
export function* realPathOf(path: string, links = { left: MOST_LINKS }): Steps<string> {
  const real = yield* tryTo('realpath', path);
  if (real !== undefined || dirname(path) === path) return real ?? path;
  const parent = yield* realPathOf(dirname(path), links);
  const own = join(parent, basename(path));
  const text = links.left > 0 ? yield* tryTo('readlink', own) : undefined;
  if (text === undefined) return own;
  links.left--;
  return yield* realPathOf(resolveFrom(parent, text), links);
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

export function* isSameFolder(one: string, other: string): Steps<boolean> {
  const statusOf = (path: string) => unless(['EACCES', 'ERR_ACCESS_DENIED'], statusAt(path, true));
  const [first, second] = [yield* statusOf(one), yield* statusOf(other)];
  // Some shares give every folder the number 0.
  return !!second?.inode && isSameInode(first, second);
}

/** Returns the test of whether a path is the file `own`, by any link, mount or spelling. */
export function matcherOf(own: string): (path: string) => boolean {
  const name = foldAliases(basename(nearlyRealPathOf(own)));
  return (path) => {
    if (path === own) return true;
    if (foldAliases(basename(path)) !== name) return false;
    const [one, other] = [dirname(nearlyRealPathOf(path)), dirname(nearlyRealPathOf(own))];
    if (foldAliases(one) === foldAliases(other)) return true;
    return (
      !immediate.shareOf(one) && !immediate.shareOf(other) && runSync(isSameFolder(one, other))
    );
  };
}
