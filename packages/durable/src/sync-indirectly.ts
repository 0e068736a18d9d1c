// Puts a new name on the disk when neither the file nor its folder can be opened for a sync.
import { dirname } from 'node:path';
import type { WaitOptions } from '@surewrite/core';
import { codeOf } from '@surewrite/core/internal';
import {
  background,
  call,
  closing,
  immediate,
  isWindows,
  outwaitShortageAsync,
  run,
} from '@surewrite/fs';
import { temporaryPathIn } from './atomic/temporary.js';

/** For a read-only file on Windows. NTFS writes its journal in order, so a later file will do. */
async function syncByNeighbour(path: string): Promise<boolean> {
  const neighbour = temporaryPathIn(dirname(path));
  const fd = await background.open(neighbour, 'wx');
  await run(closing(fd, call('fsync', fd))).finally(() => background.unlink(neighbour));
  return true;
}

/** For a drop box: syncs its whole volume, through a folder above it that may be read. */
async function syncByVolume(path: string): Promise<boolean> {
  if (!immediate.hasAddon()) return false;
  let folder = await background.realpath(dirname(path));
  const device = (await background.stat(folder))?.dev;
  while (folder !== dirname(folder)) {
    folder = dirname(folder);
    if ((await background.stat(folder))?.dev !== device) break;
    try {
      await background.syncVolume(folder);
      return true;
    } catch (error) {
      if (codeOf(error) !== 'EACCES' && codeOf(error) !== 'ENOTSUP') throw error;
    }
  }
  return false;
}

/** False if there is no way. */
export function syncIndirectly(path: string, limits: WaitOptions): Promise<boolean> {
  return outwaitShortageAsync(path, limits, () =>
    (isWindows ? syncByNeighbour : syncByVolume)(path),
  );
}
