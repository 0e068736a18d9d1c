// A status as the addon gives it: the layout of `Record` in its listing.h.
import type { BigIntStats } from 'node:fs';
import { hashAttributes, kindOf, microseconds, type Status } from './status.js';

export const [
  NAME_END,
  MODE,
  DEVICE,
  INODE,
  SIZE,
  BORN,
  MODIFIED,
  CHANGED,
  USER,
  GROUP,
  LINKS,
  FIELDS,
] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11] as const;

/** In the mode, if the name is a link. */
export const IS_LINK = 0x1_0000;

/** Without `stats`, for an entry that could not be examined. */
export function toRecord(nameEnd: number, stats?: BigIntStats, isLink = false): number[] {
  if (!stats) return [nameEnd];
  return [
    nameEnd,
    Number(stats.mode) | (isLink ? IS_LINK : 0),
    ...[stats.dev, stats.ino, stats.size].map(Number),
    ...[stats.birthtimeNs, stats.mtimeNs, stats.ctimeNs].map(microseconds),
    ...[stats.uid, stats.gid, stats.nlink].map(Number),
  ];
}

export function fromRecord(records: Float64Array, at = 0): Status {
  const mode = records[at + MODE]! & ~IS_LINK;
  const kind = kindOf(mode);
  return {
    kind,
    isLink: kind === 'link' || (records[at + MODE]! & IS_LINK) !== 0,
    device: records[at + DEVICE]!,
    inode: records[at + INODE]!,
    born: records[at + BORN]!,
    size: records[at + SIZE]!,
    modified: records[at + MODIFIED]!,
    changed: records[at + CHANGED]!,
    attributes: hashAttributes(
      mode,
      records[at + USER]!,
      records[at + GROUP]!,
      records[at + LINKS]!,
    ),
  };
}
