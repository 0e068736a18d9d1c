import { fileError, isBusy } from '@surewrite/core/internal';
import { background, isShortage, READ_FLAGS, type BigIntStats } from '@surewrite/fs';
import { requireFile } from './errors.js';

export interface ReadableFile extends AsyncDisposable {
  fd: number;
  stats: BigIntStats;
}

/** Opens a regular file. The errors that waiting can cure stay the system's own. */
export async function openToRead(path: string): Promise<ReadableFile> {
  const fd = await background.open(path, READ_FLAGS).catch((error) => {
    throw isBusy(error) || isShortage(error) ? error : fileError('read', path, error);
  });
  try {
    const stats = await background.fstat(fd);
    requireFile(stats, path);
    return { fd, stats, [Symbol.asyncDispose]: () => background.close(fd) };
  } catch (error) {
    await background.close(fd);
    throw error;
  }
}
