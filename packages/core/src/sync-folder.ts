import { open } from 'node:fs/promises';
import { codeOf } from './errors.js';
import { systemPath } from './names.js';

// Windows cannot open a folder for this.
export const foldersCanSync = process.platform !== 'win32';

/** Whether a sync failed only because this kind of handle or file system has nothing to sync. */
export function hasNothingToSync(error: unknown): boolean {
  const code = codeOf(error);
  return code === 'EINVAL' || code === 'ENOTSUP';
}

export async function syncPath(path: string, flags: string | number): Promise<void> {
  const handle = await open(systemPath(path), flags);
  try {
    await handle.sync();
  } catch (error) {
    if (!hasNothingToSync(error)) throw error;
  } finally {
    await handle.close();
  }
}

/** Puts a folder's list of names on the disk. Without it, a synced new file may still vanish. */
export async function syncFolder(path: string): Promise<void> {
  if (foldersCanSync) await syncPath(path, 'r');
}
