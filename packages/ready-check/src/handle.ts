import { open } from 'node:fs/promises';
import { dirname } from 'node:path';
import { background, run, syncFolder, systemPath, type FileHandle } from '@surewrite/fs';
import { loadAddon } from '@surewrite/native';
import { isWindows, READ_FLAGS, SHARE_NONE } from './stat.js';

/** Fails with a busy error if somebody else has the file exclusively. */
export function openToCheck(path: string, exclusive: boolean): Promise<FileHandle> {
  return open(systemPath(path), exclusive && isWindows ? READ_FLAGS | SHARE_NONE : READ_FLAGS);
}

/** On Windows the share mode has already done this. */
export function tryLock(handle: FileHandle): boolean {
  return isWindows || loadAddon()!.tryLock(handle.fd);
}

export async function syncFile(path: string): Promise<void> {
  // Windows flushes only through a handle that may write.
  const fd = await background.open(path, isWindows ? 'r+' : READ_FLAGS);
  await background.fsync(fd).finally(() => background.close(fd));
  await run(syncFolder(dirname(path)));
}
