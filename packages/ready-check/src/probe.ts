import fs, { type BigIntStats } from 'node:fs';
import { statfs } from 'node:fs/promises';
import { codeOf, fileError, isBusy } from '@surewrite/core/internal';
import { loadAddon } from '@surewrite/native';
import { isGone, isWindows, READ_FLAGS, SHARE_NONE } from './stat.js';

/** What the system says about who has a file open. */
export type Usage = 'free' | 'held' | 'unknown';

/** Whose use of a file counts. */
export type Openers = 'writers' | 'anyone';

// File systems whose every writer goes through this kernel. One that is not listed is not trusted:
// FUSE misses writers behind the mount, and NFSv4 and SMB report writers that do not exist.
const LOCAL_FILE_SYSTEMS = new Set(
  Object.values({
    ext: 0xef53,
    xfs: 0x58465342,
    btrfs: 0x9123683e,
    zfs: 0x2fc12fc1,
    f2fs: 0xf2f52010,
    bcachefs: 0xca451a4e,
    tmpfs: 0x01021994,
    ramfs: 0x858458f6,
    overlay: 0x794c7630,
    fat: 0x4d44,
    exfat: 0x2011bab0,
    ntfs3: 0x7366746e,
    squashfs: 0x73717368,
  }),
);

// Not the owner, leases switched off, or not offered here.
const CANNOT_TELL: unknown[] = ['EACCES', 'EPERM', 'EINVAL', 'ENOTSUP', 'ENOLCK', 'ENOSYS'];

/** Linux only. */
export async function isLocal(path: string): Promise<boolean> {
  return LOCAL_FILE_SYSTEMS.has((await statfs(path)).type >>> 0);
}

/** Whether the answer of {@link probe} for this path could be trusted. */
export async function canProbe(path: string): Promise<boolean> {
  if (!loadAddon()) return false;
  // On Windows the addon itself declines to answer for a share.
  return process.platform === 'linux' ? isLocal(path) : isWindows;
}

export function probeDescriptor(fd: number, openers: Openers = 'writers'): Usage {
  const addon = loadAddon()!;
  try {
    return (openers === 'writers' ? addon.hasWriter(fd) : addon.hasOtherOpener(fd))
      ? 'held'
      : 'free';
  } catch (error) {
    if (CANNOT_TELL.includes(codeOf(error))) return 'unknown';
    throw error;
  }
}

/**
 * Asks about the file that `stats` describes; `unknown` if the path now leads elsewhere. It is
 * synchronous because the volume is local, where a trip through the pool costs more than the calls.
 */
export function probe(path: string, stats: BigIntStats, openers: Openers = 'writers'): Usage {
  const openingTells = isWindows && openers === 'anyone';
  let fd;
  try {
    fd = fs.openSync(path, openingTells ? READ_FLAGS | SHARE_NONE : READ_FLAGS);
    if (fs.fstatSync(fd, { bigint: true }).ino !== stats.ino) return 'unknown';
    // Even then the addon is asked, because it knows a share.
    if (openingTells) return probeDescriptor(fd) === 'unknown' ? 'unknown' : 'free';
    return probeDescriptor(fd, openers);
  } catch (error) {
    if (isBusy(error)) return 'held';
    if (isGone(error)) return 'unknown';
    throw fileError('check', path, error);
  } finally {
    if (fd !== undefined) fs.closeSync(fd);
  }
}
