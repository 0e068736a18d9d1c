// What lies in the hot folder, and is no upload.
import { basename, join, sep } from 'node:path';
import { FileError } from '@surewrite/core';
import {
  isSameInode,
  OWN_PREFIX,
  statusAt,
  unless,
  type PinnedFolder,
  type Steps,
} from '@surewrite/fs';
import type { WatchOptions } from '@surewrite/watcher';
import { subfoldersOf } from '../claims/header.js';
import { spellsDestination } from '../filing/destination.js';
import { readErrorFile, ERROR_FILE_SUFFIX } from '../filing/error-file.js';
import type { Places } from '../places.js';
import type { Site } from '../site.js';

const MOST_TOLD = 100;

/** For the watcher's `exclude`. A file that is named like `done` or `failed` is an upload. */
export function ownNamesOf({ places, reporter }: Site) {
  const { folder, done, failed } = places;
  const told = new Set<string>();
  return (path: string, isFolder: boolean): boolean => {
    // Also those of a hot folder inside this one.
    if (basename(path).startsWith(OWN_PREFIX)) return true;
    if (places.state) return false;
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

/** Whether a file lies in `done` or `failed`, by another spelling or through a mount. */
export function* isFiledAlready(
  { folder, done, failed }: Places,
  relativePath: string,
): Steps<boolean> {
  const way = subfoldersOf(relativePath);
  for (const { top, names } of way.length > 0 ? [done, failed] : []) {
    const own = yield* unless(['EACCES'], statusAt(join(top, ...names), names.length === 0));
    // Some shares give every folder the number 0.
    if (!own?.inode) continue;
    for (let depth = 1; depth <= way.length; depth++) {
      if (isSameInode(yield* statusAt(join(folder, ...way.slice(0, depth)), false), own))
        return true;
    }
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
