import { dirname, join, relative, sep } from 'node:path';
import { FileError, OptionError, type PathLike } from '@surewrite/core';
import {
  isSameInode,
  isWithin,
  realPathOf,
  runSync,
  statusAt,
  toPlainPath,
  unless,
  type Steps,
} from '@surewrite/fs';
import type { Outcome } from './claims/journal.js';
import type { HandlingOptions } from './options.js';

/** `done` or `failed`. */
export interface Destination {
  path: string;
  /** As far as links are followed: all of a path outside the hot folder, else the hot folder. */
  top: string;
  /** The rest of the way, which senders can tamper with. */
  names: string[];
}

export interface Places extends Record<Outcome, Destination> {
  folder: string;
}

/** From the root down. */
function wayTo(path: string): string[] {
  return dirname(path) === path ? [path] : [...wayTo(dirname(path)), path];
}

function isSameFolder(one: string, other: string): boolean {
  const statusOf = (path: string) => runSync(unless(['EACCES'], statusAt(path, true)));
  const [first, second] = [statusOf(one), statusOf(other)];
  // Some shares give every folder the number 0.
  return !!second?.inode && isSameInode(first, second);
}

/** By whatever link, mount or spelling `path` leads there. Undefined if it lies outside. */
function namesBelow(folder: string, path: string): string[] | undefined {
  const realFolder = realPathOf(folder);
  for (const step of wayTo(path)) {
    const real = realPathOf(step);
    const entered = isWithin(realFolder, real)
      ? relative(realFolder, real)
      : isSameFolder(step, folder) && '.';
    if (entered === false) continue;
    return join(entered, relative(step, path))
      .split(sep)
      .filter((name) => name !== '.');
  }
  return undefined;
}

function destinationOf(folder: string, option: Outcome, given: PathLike | undefined): Destination {
  const path = toPlainPath(given ?? join(folder, option));
  const names = namesBelow(folder, path);
  if (names?.length) return { path, top: folder, names };
  if (!names && !namesBelow(path, realPathOf(folder))) return { path, top: path, names: [] };
  throw new OptionError(option, 'must not be the hot folder, nor contain it');
}

export function placesOf(path: PathLike, options: HandlingOptions): Places {
  const folder = toPlainPath(path);
  const done = destinationOf(folder, 'done', options.done);
  const failed = destinationOf(folder, 'failed', options.failed);
  if (options.deleteDone && options.done)
    throw new OptionError('done', 'cannot be chosen if handled files are deleted');
  return { folder, done, failed };
}

function* isMissing(path: string): Steps<boolean> {
  try {
    return !(yield* statusAt(path, true));
  } catch {
    // Whoever goes on to use the path meets the cause again, and reports it.
    return false;
  }
}

/** Each of these may be a typing error, or a volume that is not mounted. */
export function* findMissing({ folder, done, failed }: Places): Steps<FileError[]> {
  const missing = (path: string, more: string) =>
    new FileError(`${path} does not exist${more}`, { code: 'ENOENT', path });
  const warnings = (yield* isMissing(folder)) ? [missing(folder, ' yet; waiting for it')] : [];
  for (const { path, names } of [done, failed]) {
    if (names.length === 0 && (yield* isMissing(dirname(path))))
      warnings.push(missing(dirname(path), `, and will be made for ${path}`));
  }
  return warnings;
}
