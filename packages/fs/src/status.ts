import type { BigIntStats } from 'node:fs';
import { basename } from 'node:path';
import { leadsNowhere } from './errors.js';
import { constants, isWindows } from './flags.js';
import type { Stamp } from './stamp.js';
import { call, type Steps } from './steps.js';

/** `unknown` is an entry of a listing that could not be examined. */
export type Kind = 'file' | 'folder' | 'link' | 'FIFO' | 'socket' | 'device' | 'unknown';

/** What a name leads to. */
export interface Status extends Stamp {
  /** `link` for one that was not followed, or leads nowhere. */
  kind: Kind;
  /** Whether the name itself is a link. */
  isLink: boolean;
}

const KINDS = new Map<number, Kind>([
  [0, 'unknown'],
  [constants.S_IFREG, 'file'],
  [constants.S_IFDIR, 'folder'],
  [constants.S_IFLNK, 'link'],
  [constants.S_IFIFO, 'FIFO'],
  [constants.S_IFSOCK, 'socket'],
]);

const namesHaveAliases = isWindows || process.platform === 'darwin';

export function kindOf(mode: number): Kind {
  return KINDS.get(mode & constants.S_IFMT) ?? 'device';
}

/** Rounds down, also before 1970, as the addon does. */
export function microseconds(ns: bigint): number {
  return Number((ns < 0n ? ns - 999n : ns) / 1000n);
}

/** The result is stored in the watcher's state file, so the formula must stay. */
export function hashAttributes(mode: number, user: number, group: number, links: number): number {
  const mix = (hash: number, value: number) => Math.imul(hash, 16_777_619) ^ value;
  return mix(mix(mix(mode, user), group), links);
}

export function statusOf(stats: BigIntStats, isLink = stats.isSymbolicLink()): Status {
  const mode = Number(stats.mode);
  return {
    kind: kindOf(mode),
    isLink,
    device: Number(stats.dev),
    inode: Number(stats.ino),
    born: microseconds(stats.birthtimeNs),
    size: Number(stats.size),
    modified: microseconds(stats.mtimeNs),
    changed: microseconds(stats.ctimeNs),
    attributes: hashAttributes(mode, Number(stats.uid), Number(stats.gid), Number(stats.nlink)),
  };
}

function* statsAt(how: 'stat' | 'lstat', path: string): Steps<BigIntStats | undefined> {
  try {
    return yield* call(how, path);
  } catch (error) {
    if (leadsNowhere(error)) return undefined;
    throw error;
  }
}

/** The stats of what a name leads to, and whether it is a link. */
export function* statsOfName(
  path: string,
  follow: boolean,
): Steps<[BigIntStats, isLink: boolean] | undefined> {
  const own = yield* statsAt('lstat', path);
  if (!own?.isSymbolicLink()) return own && [own, false];
  return [(follow && (yield* statsAt('stat', path))) || own, true];
}

/** Undefined if there is no such name. */
export function* statusAt(path: string, follow: boolean): Steps<Status | undefined> {
  const found = yield* statsOfName(path, follow);
  return found && statusOf(found[0], found[1]);
}

/** On Windows and macOS a file also answers to its name in another case, or to its 8.3 name. */
export function* isOwnSpelling(path: string, { isLink }: Status): Steps<boolean> {
  if (!namesHaveAliases || isLink) return true;
  try {
    return basename(yield* call('realpath', path)) === basename(path);
  } catch (error) {
    if (leadsNowhere(error)) return false;
    throw error;
  }
}
