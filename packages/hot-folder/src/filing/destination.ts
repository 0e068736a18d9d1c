import { FileError } from '@surewrite/core';
import { codeOf } from '@surewrite/core/internal';
import {
  call,
  inBackground,
  makeFolder,
  PinnedFolder,
  run,
  unless,
  type Steps,
} from '@surewrite/fs';
import { enterNew, groupOf } from '../group.js';
import type { Destination } from '../places.js';
import type { Site } from '../site.js';
import { together } from '../syncing.js';
import { nextFolderName } from './names.js';

function* enterOrMake(parent: PinnedFolder, name: string, sync: boolean): Steps<PinnedFolder> {
  const found = yield* unless(['ENOENT'], parent.enter(name));
  if (found) return found;
  yield* unless(['EEXIST'], call('mkdir', parent.at(name)));
  // The folder first, because another job may have found it already.
  using made = yield* enterNew(parent, name, yield* groupOf(parent));
  if (sync) yield* together(parent.sync(), made.sync());
  return yield* parent.enter(name);
}

/** A name that is not a folder's, but a file's or a link's, gets an underscore. */
function* enterAround(name: string, enter: (name: string) => Steps<PinnedFolder>) {
  for (; ; name = nextFolderName(name)) {
    try {
      return yield* enter(name);
    } catch (error) {
      if (codeOf(error) !== 'ENOTDIR') throw error;
    }
  }
}

const subfoldersOf = (relativePath: string) => relativePath.split('/').slice(0, -1);

/** The folder in `done` or `failed` for a file. It is made if need be. */
export function* enterDestination(
  { top, names }: Destination,
  relativePath: string,
  { reporter, sync }: Site,
): Steps<PinnedFolder> {
  if (names.length === 0 && !(yield* call('stat', top))?.isDirectory())
    yield* inBackground(() => run(makeFolder(top, true)).then(() => refuseFile(top)));
  let depth = 0;
  const way = [...names, ...subfoldersOf(relativePath)];
  return yield* PinnedFolder.open(top, way, function* (parent, name) {
    const folder = yield* enterAround(name, (it) => enterOrMake(parent, it, sync));
    const path = parent.pathOf(name);
    if (depth++ < names.length && folder.path !== path) {
      const message = `${path} is a file or a link, not a folder, so files go to ${folder.path}`;
      reporter.warn(new FileError(message, { code: 'ENOTDIR', path }));
    }
    return folder;
  });
}

async function refuseFile(path: string): Promise<void> {
  if ((await run(call('stat', path)))?.isDirectory()) return;
  throw new FileError(`${path} is not a folder`, { code: 'ENOTDIR', path });
}

/** The same folder, if it is there. */
export function findDestination(
  { top, names }: Destination,
  relativePath: string,
): Steps<PinnedFolder | undefined> {
  const way = [...names, ...subfoldersOf(relativePath)];
  const enter = (parent: PinnedFolder, name: string) => enterAround(name, (it) => parent.enter(it));
  return unless(['ENOENT'], PinnedFolder.open(top, way, enter));
}

/** Whether the names below the hot folder spell this destination, with any underscores. */
export function spellsDestination({ names }: Destination, way: string[]): boolean {
  const isSpelling = (name: string, index: number) =>
    way[index]!.startsWith(name) && /^_*$/.test(way[index]!.slice(name.length));
  return names.length > 0 && names.length === way.length && names.every(isSpelling);
}
