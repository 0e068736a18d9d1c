import {
  call,
  closing,
  inBackground,
  isWindows,
  outwaitShortage,
  run,
  statusAt,
  unless,
  type PinnedFolder,
  type Steps,
} from '@surewrite/fs';
import { UNTRUSTING_READ } from './small-files.js';

/** Never on the event loop, and side by side, so that the disk can flush once for many. */
export function together(...syncs: Steps<unknown>[]): Steps<unknown> {
  return inBackground(async () => {
    // None may outlive the folders that it goes through.
    for (const result of await Promise.allSettled(syncs.map(run))) {
      if (result.status === 'rejected') throw result.reason;
    }
  });
}

function* syncFileNow(path: string): Steps {
  // Windows flushes only through a handle that may write.
  const opening = call('open', path, isWindows ? 'r+' : UNTRUSTING_READ);
  const fd = yield* unless(['EACCES', 'EPERM', 'ENOENT'], opening);
  if (fd !== undefined) yield* closing(fd, call('fsync', fd));
}

export function syncFile(path: string): Steps {
  return outwaitShortage(path, {}, () => syncFileNow(path));
}

/** Puts these entries on the disk, with all that is below them. It follows no link. */
export function* syncEntries(folder: PinnedFolder, names: string[]): Steps {
  for (const name of names) {
    const kind = (yield* statusAt(folder.at(name), false))?.kind;
    if (kind === 'file') yield* syncFile(folder.at(name));
    if (kind !== 'folder') continue;
    using child = yield* folder.enter(name);
    yield* syncEntries(child, (yield* unless(['EACCES'], call('readdir', child.route))) ?? []);
  }
  yield* folder.sync();
}
