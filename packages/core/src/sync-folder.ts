import { open } from 'node:fs/promises';
import { codeOf } from './errors.js';

/** Whether a sync failed only because this kind of handle or file system has nothing to sync. */
export function hasNothingToSync(error: unknown): boolean {
  const code = codeOf(error);
  return code === 'EINVAL' || code === 'ENOTSUP';
}

/** Puts a folder's list of names on the disk. Without it, a synced new file may still vanish. */
export async function syncFolder(path: string): Promise<void> {
  // Windows cannot open a folder for this.
  if (process.platform === 'win32') return;
  const handle = await open(path, 'r');
  try {
    await handle.sync();
  } catch (error) {
    if (!hasNothingToSync(error)) throw error;
  } finally {
    await handle.close();
  }
}
