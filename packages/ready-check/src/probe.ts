import fs, { type BigIntStats } from 'node:fs';
import { fileError, isBusy } from '@surewrite/core/internal';
import { cannotTellOfWriters, run, systemPath, traitsOf } from '@surewrite/fs';
import { loadAddon } from '@surewrite/native';
import { isGone, isWindows, READ_FLAGS, SHARE_NONE } from './stat.js';

/** What the system says about who has a file open. */
export type Usage = 'free' | 'held' | 'unknown';

/** Whose use of a file counts. */
export type Openers = 'writers' | 'anyone';

/**
 * Whether the answer of {@link probe} for this path could be trusted. FUSE misses writers behind
 * the mount, and NFSv4 and SMB report writers that do not exist.
 */
export async function canProbe(path: string, isLocal?: boolean): Promise<boolean> {
  if (!loadAddon()) return false;
  // On Windows the addon itself declines to answer for a share.
  if (process.platform !== 'linux') return isWindows;
  return isLocal ?? (await run(traitsOf(path))).isLocal;
}

export function probeDescriptor(fd: number, openers: Openers = 'writers'): Usage {
  const addon = loadAddon()!;
  try {
    return (openers === 'writers' ? addon.hasWriter(fd) : addon.hasOtherOpener(fd))
      ? 'held'
      : 'free';
  } catch (error) {
    if (cannotTellOfWriters(error)) return 'unknown';
    throw error;
  }
}

/**
 * Asks about the file that `stats` describes; `unknown` if the path now leads elsewhere. It is
 * synchronous because the volume is local, where a trip through the pool costs more than the calls.
 */
export function probe(path: string, stats?: BigIntStats, openers: Openers = 'writers'): Usage {
  const openingTells = isWindows && openers === 'anyone';
  let fd;
  try {
    fd = fs.openSync(systemPath(path), openingTells ? READ_FLAGS | SHARE_NONE : READ_FLAGS);
    if (stats && fs.fstatSync(fd, { bigint: true }).ino !== stats.ino) return 'unknown';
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
