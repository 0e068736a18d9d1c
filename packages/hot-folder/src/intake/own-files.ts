// What lies in the hot folder, and is no upload.
import { basename, dirname, join, sep } from 'node:path';
import { FileError } from '@surewrite/core';
import {
  call,
  foldAliases,
  isSameInode,
  matcherOf,
  NO_FOLDER,
  OWN_PREFIX,
  realPathOf,
  statusAt,
  unless,
  type PinnedFolder,
  type Status,
  type Steps,
} from '@surewrite/fs';
import { foldName } from '@surewrite/ready-check/internal';
import type { WatchOptions } from '@surewrite/watcher';
import { subfoldersOf } from '../claims/header.js';
import { spellsDestination } from '../filing/destination.js';
import { readErrorFile, ERROR_FILE_SUFFIX } from '../filing/error-file.js';
import type { Survey } from '../folders/survey.js';
import type { Places } from '../places.js';
import type { Site } from '../site.js';

const MOST_TOLD = 100;

/** For the watcher's `exclude`. A file that is named like `done` or `failed` is an upload. */
export function ownNamesOf({ places, reporter }: Site) {
  const { folder, done, failed } = places;
  const isState = places.state ? matcherOf(places.state) : undefined;
  const told = new Set<string>();
  return (path: string, isFolder: boolean): boolean => {
    // Also those of a hot folder inside this one.
    if (foldAliases(basename(path)).startsWith(OWN_PREFIX)) return true;
    if (isState) return isState(path);
    const way = isFolder ? path.slice(folder.length).split(sep).filter(Boolean) : [];
    const own = [done, failed].find((it) => spellsDestination(it, way));
    // A sender may have made it, and must not wait in vain.
    if (own && way.join() !== own.names.join() && told.size < MOST_TOLD && !told.has(path)) {
      told.add(path);
      const message = `${path} is not served, because its name is kept for ${own.path}`;
      queueMicrotask(() => reporter.warn(new FileError(message, { code: 'EEXIST', path })));
    }
    return own !== undefined;
  };
}

/** Whether `name` is `own`, with any underscores, on a volume that may ignore case and accents. */
function* answersTo(parent: string, name: string, own: string): Steps<boolean> {
  const [folded, stem] = [foldName(name, true), foldName(own, true)];
  const ending = folded.slice(stem.length);
  if (!folded.startsWith(stem) || !/^_*$/.test(ending)) return false;
  const spelt = own + ending;
  if (name === spelt) return true;
  // Not by the inode, since a share may give each spelling a number of its own.
  const isThere = yield* unless(['EACCES'], statusAt(join(parent, spelt), false));
  return !!isThere && !(yield* unless(NO_FOLDER, call('readdir', parent)))?.includes(spelt);
}

/** Whether these names below the hot folder lead into `names` below `top`, by any spelling or mount. */
function* leadsInto(folder: string, way: string[], top: string, names: string[]): Steps<boolean> {
  const upTo = (depth: number) => join(folder, ...way.slice(0, depth));
  const own = yield* unless(['EACCES'], statusAt(join(top, ...names), names.length === 0));
  // Some shares give every folder the number 0.
  for (let depth = 1; own?.inode && depth <= way.length; depth++) {
    if (isSameInode(yield* statusAt(upTo(depth), false), own)) return true;
  }
  if (names.length === 0 || names.length > way.length) return false;
  for (const [depth, name] of names.entries())
    if (!(yield* answersTo(upTo(depth), way[depth]!, name))) return false;
  return true;
}

/** Whether a file lies in `done` or `failed`. */
export function* isFiledAlready(
  { folder, done, failed }: Places,
  relativePath: string,
): Steps<boolean> {
  const way = subfoldersOf(relativePath);
  for (const { top, names } of way.length > 0 ? [done, failed] : [])
    if (yield* leadsInto(folder, way, top, names)) return true;
  return false;
}

/** Whether a top-level subfolder is `done` or `failed`, or has one of them inside. */
export function* holdsDestination({ folder, done, failed }: Places, name: string): Steps<boolean> {
  for (const { top, names } of [done, failed])
    if (yield* leadsInto(folder, [name], top, names.slice(0, 1))) return true;
  return false;
}

/** Of the folder at `path`, or else of the one in which it will be made. */
function* nearestStatus(path: string): Steps<Status | undefined> {
  const status = yield* unless(['EACCES', 'ERR_ACCESS_DENIED'], statusAt(path, true));
  return status ?? (dirname(path) === path ? undefined : yield* nearestStatus(dirname(path)));
}

/** The same for what a survey found, if a destination's path does not show that it lies there. */
export function* hasDestinationInside(
  { done, failed }: Places,
  { status, entries }: Survey,
): Steps<boolean> {
  const folders = [status, ...entries.values()].filter(({ kind }) => kind === 'folder');
  for (const { path, names } of [done, failed]) {
    const own = names.length === 0 ? yield* nearestStatus(yield* realPathOf(path)) : undefined;
    if (own?.inode && folders.some((it) => isSameInode(it, own))) return true;
  }
  return false;
}

/** As after `mv failed/* .`, unless a pattern asks for error files by name. */
export function* isErrorFile(
  source: PinnedFolder,
  name: string,
  { include = [] }: WatchOptions,
): Steps<boolean> {
  if (!name.endsWith(ERROR_FILE_SUFFIX)) return false;
  if ([include].flat().some((it) => typeof it === 'string' && it.endsWith(ERROR_FILE_SUFFIX)))
    return false;
  return (yield* readErrorFile(source.at(name))) !== undefined;
}
