import { constants, type BigIntStats } from '@surewrite/fs';

/** As much of a status as tells one version of a file from another. Times are in microseconds. */
export interface Stamp {
  device: number;
  inode: number;
  /** 0 where the file system does not keep it. */
  born: number;
  size: number;
  modified: number;
  changed: number;
  /** A hash of mode, owner, group and the number of links. */
  attributes: number;
  /** Set if the file was passed over at the start, rather than announced. */
  isInitial?: boolean;
}

export type Kind = 'file' | 'folder' | 'other' | 'unknown';

export function kindOf(mode: number): Kind {
  if (mode === 0) return 'unknown';
  const format = mode & constants.S_IFMT;
  if (format === constants.S_IFREG) return 'file';
  return format === constants.S_IFDIR ? 'folder' : 'other';
}

/** Rounds down, also before 1970, as the addon does. */
export function microseconds(ns: bigint): number {
  return Number((ns < 0n ? ns - 999n : ns) / 1000n);
}

export function hashAttributes(mode: number, user: number, group: number, links: number): number {
  const mix = (hash: number, value: number) => Math.imul(hash, 16_777_619) ^ value;
  return mix(mix(mix(mode, user), group), links);
}

export function stampOf(stats: BigIntStats): Stamp {
  const { mode, uid, gid, nlink } = stats;
  return {
    device: Number(stats.dev),
    inode: Number(stats.ino),
    born: microseconds(stats.birthtimeNs),
    size: Number(stats.size),
    modified: microseconds(stats.mtimeNs),
    changed: microseconds(stats.ctimeNs),
    attributes: hashAttributes(Number(mode), Number(uid), Number(gid), Number(nlink)),
  };
}

/** `doubtful` is a new ctime alone: a rename, or a rewrite that kept the size and the mtime. */
export type Difference = 'none' | 'attributes' | 'doubtful' | 'content';

/** Shares and FAT may give a file a new inode number at any time. */
export function compare(old: Stamp, now: Stamp, trustsInodes = true): Difference {
  if (old.size !== now.size || old.modified !== now.modified) return 'content';
  if (trustsInodes && !isSameFile(old, now)) return 'content';
  if (old.changed === now.changed) return 'none';
  if (!isSameFile(old, now)) return 'content';
  return old.attributes === now.attributes ? 'doubtful' : 'attributes';
}

export function isSameFile(one: Stamp, other: Stamp): boolean {
  return one.inode === other.inode && one.born === other.born;
}

/** What stays the same through a rename. An inode number alone is soon used again. */
export function identityOf({ inode, born, size, modified }: Stamp): string {
  return born === 0 ? `${inode}:${size}:${modified}` : `${inode}:${born}`;
}

/** The version that each `ready` event speaks of. */
export const announcedStamps = new WeakMap<object, Stamp>();
