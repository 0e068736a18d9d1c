import fs, { type BigIntStats } from 'node:fs';
import { codeOf, fileError } from '@surewrite/core/internal';
import { systemPath } from '@surewrite/fs';

/** Never blocks on a FIFO or on another program's lease, and never adopts a terminal. */
export const READ_FLAGS = fs.constants.O_RDONLY | fs.constants.O_NONBLOCK | fs.constants.O_NOCTTY;

/** Windows only: libuv's UV_FS_O_EXLOCK, which opens with share mode none. */
export const SHARE_NONE = 0x1000_0000;

export const isWindows = process.platform === 'win32';

/** NFS says ESTALE for a file that another machine has just removed or replaced. */
export function isGone(error: unknown): boolean {
  return codeOf(error) === 'ENOENT' || codeOf(error) === 'ESTALE';
}

export function statIfThere(path: string): Promise<BigIntStats | undefined> {
  return new Promise((resolve, reject) => {
    fs.stat(systemPath(path), { bigint: true }, (error, stats) => {
      if (!error) resolve(stats);
      else if (isGone(error)) resolve(undefined);
      else reject(fileError('check', path, error));
    });
  });
}

/** Changes whenever the file is written or replaced. No program can set the ctime back. */
export function versionOf({ dev, ino, size, mtimeNs, ctimeNs }: BigIntStats): string {
  return `${dev}:${ino}:${size}:${mtimeNs}:${ctimeNs}`;
}

export function describeKind(stats: BigIntStats): string {
  if (stats.isDirectory()) return 'a folder';
  if (stats.isFIFO()) return 'a FIFO';
  return stats.isSocket() ? 'a socket' : 'a device';
}
