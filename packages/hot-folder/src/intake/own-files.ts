// What lies in the hot folder, and is no upload.
import { basename, join, sep } from 'node:path';
import { isSameInode, statusAt, unless, type PinnedFolder, type Steps } from '@surewrite/fs';
import type { WatchOptions } from '@surewrite/watcher';
import { spellsDestination } from '../filing/destination.js';
import { readSidecar, SIDECAR_SUFFIX } from '../filing/sidecar.js';
import type { Places } from '../places.js';

/** Also those of a hot folder inside this one. */
const OWN_PREFIX = '.surewrite-';

/** For the watcher's `exclude`. A file that is named like `done` or `failed` is an upload. */
export function hasOwnName(
  { folder, done, failed }: Places,
  path: string,
  isFolder: boolean,
): boolean {
  if (basename(path).startsWith(OWN_PREFIX)) return true;
  if (!isFolder) return false;
  const way = path.slice(folder.length).split(sep).filter(Boolean);
  return spellsDestination(done, way) || spellsDestination(failed, way);
}

/** Whether a file lies in `done` or `failed`, by another spelling or through a mount. */
export function* isFiledAlready(
  { folder, done, failed }: Places,
  relativePath: string,
): Steps<boolean> {
  const way = relativePath.split('/').slice(0, -1);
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

/** As after `mv failed/* .`, unless a pattern asks for sidecars by name. */
export function* isSidecar(
  source: PinnedFolder,
  name: string,
  { include = [] }: WatchOptions,
): Steps<boolean> {
  if (!name.endsWith(SIDECAR_SUFFIX)) return false;
  if ([include].flat().some((it) => typeof it === 'string' && it.endsWith(SIDECAR_SUFFIX)))
    return false;
  return (yield* readSidecar(source.at(name))) !== undefined;
}
