import type { BigIntStats } from 'node:fs';
import { dirname, join, parse, sep } from 'node:path';
import { FileError, type WaitOptions } from '@surewrite/core';
import { resolveFrom } from '@surewrite/core/internal';
import { outwaitShortage } from './descriptors.js';
import { MOST_LINKS } from './flags.js';
import { checkSpelling } from './names.js';
import { statusAt } from './status-at.js';
import { call, unless, type Steps } from './steps.js';

const PROC_MAGIC = 0x9fa0;
const STICKY_AND_PUBLIC = 0o1002n;
const PROTECTION_SETTING = '/proc/sys/fs/protected_symlinks';

/** Where a path leads. */
export interface Target {
  path: string;
  stats?: BigIntStats;
  /** `path` is such as `/proc/self/fd/1`, and `stats` are those of what is open there. */
  isDescriptor?: boolean;
}

/** A link in /proc leads to what a process has open. Its text is only a description of that. */
function* namesDescriptor(path: string, stats: BigIntStats): Steps<boolean> {
  if (process.platform !== 'linux') return dirname(path) === '/dev/fd';
  return stats.isSymbolicLink() && (yield* call('statfs', dirname(path))).type === PROC_MAGIC;
}

/**
 * Linux's rule for a link that another account has put in a folder such as /tmp. To ask the kernel
 * is not enough: that account can swap the link between the answer and our reading of it.
 */
function* refusePlanted(path: string, link: BigIntStats, limits: WaitOptions): Steps {
  if (process.platform !== 'linux' || Number(link.uid) === process.geteuid!()) return;
  const folder = yield* call('lstat', `${dirname(path)}/.`);
  if (!folder || folder.uid === link.uid) return;
  if ((folder.mode & STICKY_AND_PUBLIC) !== STICKY_AND_PUBLIC) return;
  // Where the setting cannot be read, it is taken to be on, as most systems have it.
  const setting = yield* outwaitShortage(path, limits, () =>
    unless(['EACCES', 'ENOENT', 'ERR_ACCESS_DENIED'], call('readText', PROTECTION_SETTING)),
  );
  if (setting?.trim() === '0') return;
  const message = `Cannot follow ${path}: it is another account's link in a shared folder (fs.protected_symlinks)`;
  throw new FileError(message, { code: 'EACCES', path });
}

/** Follows links as far as the kernel would, also to a file that does not exist yet. */
export function* followLinks(start: string, limits: WaitOptions): Steps<Target> {
  for (let path = start, links = 0; links <= MOST_LINKS; links++) {
    const stats = yield* call('lstat', path);
    if (stats && (yield* namesDescriptor(path, stats))) {
      return { path, stats: yield* call('stat', path), isDescriptor: true };
    }
    if (!stats?.isSymbolicLink()) return { path, stats };
    yield* refusePlanted(path, stats, limits);
    // Fails where the kernel has another reason not to follow it: a nosymfollow mount, SELinux.
    yield* call('stat', path);
    const text = yield* call('readlink', path);
    checkSpelling(text);
    path = resolveFrom(dirname(path), text);
  }
  throw new FileError(`${start} leads through too many links`, { code: 'ELOOP', path: start });
}

/**
 * The names that decide where `start` leads: each link on the way, in any part of the path, and last
 * the name at which the way ends. None of them has a link among its parents.
 */
export function* routeOf(start: string): Steps<string[]> {
  const route: string[] = [];
  const partsOf = (path: string) => path.slice(parse(path).root.length).split(sep);
  let [here, ahead] = [parse(start).root, partsOf(start)];
  while (ahead.length > 0 && route.length <= MOST_LINKS) {
    const parent = here;
    here = join(parent, ahead.shift()!);
    const status = yield* statusAt(here, false);
    if (!status) break;
    if (!status.isLink) continue;
    route.push(here);
    const text = (yield* unless(['ENOENT', 'EINVAL'], call('readlink', here))) ?? '.';
    [here, ahead] = [parse(text).root || parent, [...partsOf(text), ...ahead]];
  }
  return [...route, here];
}
