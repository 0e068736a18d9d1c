// macOS cannot be asked about one file. It lists the open files of this account's processes.
import { codeOf, withinLimits } from '@surewrite/core/internal';
import {
  background,
  call,
  clock,
  immediate,
  inBackground,
  run,
  toFileId,
  unless,
  type OpenFile,
  type Stamp,
  type Steps,
  type VolumeTraits,
} from '@surewrite/fs';
import type { Holder } from './holder.js';
import type { Usage } from './probe.js';
import {
  after,
  FALLBACK_QUIET_MS,
  SEARCH_QUIET_MS,
  type FileSighting,
  type Stillness,
  type StillnessTracker,
} from './stillness.js';

/** A search visits every process, so a backlog of files shares one for this long. */
const REUSE_MS = 250;
/** It hangs while any program has a file open on a share that is away. */
const PATIENCE_MS = 3000;

interface Search {
  /** Infinity while it waits for the one before it. */
  startedAt: number;
  files: Promise<OpenFile[]>;
}

let latest: Search | undefined;

/** One search runs at a time, and all who ask meanwhile share the next. */
function searchSince(time: number): Promise<OpenFile[]> {
  if (latest && latest.startedAt > time) return latest.files;
  const start = () => {
    search.startedAt = clock.now();
    return background.listOpenFiles();
  };
  const before = latest?.files ?? Promise.resolve([]);
  const search: Search = { startedAt: Infinity, files: before.then(start, start) };
  return (latest = search).files;
}

/** `stillMs` is how long the file has been as it is: a search from before that says nothing of it. */
async function usesOf({ device, inode }: Stamp, stillMs = 0): Promise<OpenFile[]> {
  const search = searchSince(clock.now() - Math.min(stillMs, REUSE_MS));
  const files = await withinLimits(search, { timeoutMs: PATIENCE_MS });
  return files.filter((it) => it.device === device >>> 0 && toFileId(it.inode) === inode);
}

export function canSearch(volume: VolumeTraits, lease = true): boolean {
  return lease && volume.listsOpenFiles && immediate.hasAddon();
}

async function canSeeOwner(path: string): Promise<boolean> {
  const user = process.geteuid!();
  if (user === 0) return true;
  const isOurs = Number((await background.stat(path))?.uid) === user;
  return isOurs && !!(await run(unless(['ENOENT'], call('describeVolume', path))))?.hasOwners;
}

/** `free` only where the file's owner, who is its likeliest writer, could be seen. */
export function searchForUse(
  path: string,
  stamp: Stamp,
  { stillMs = 0, countsReaders = false } = {},
): Steps<Usage> {
  return inBackground(async () => {
    try {
      const uses = await usesOf(stamp, stillMs);
      if (uses.some(({ writes }) => writes || countsReaders)) return 'held';
    } catch (error) {
      // A sandbox may forbid the search.
      if (codeOf(error) === 'EPERM' || codeOf(error) === 'ETIMEDOUT') return 'unknown';
      throw error;
    }
    return (await canSeeOwner(path)) ? 'free' : 'unknown';
  });
}

/** Whether the writer of a file has finished, as far as a search shows. */
export function* observeBySearch(
  tracker: StillnessTracker,
  { path, stamp, quietMs, noWriterQuietMs = 0 }: FileSighting,
): Steps<Stillness> {
  const neededMs = quietMs ?? Math.max(SEARCH_QUIET_MS, noWriterQuietMs);
  const stillMs = tracker.watchedMs(stamp, clock.now());
  if (stillMs < neededMs) return after(stillMs, neededMs, 'quiet');
  const usage = yield* searchForUse(path, stamp, { stillMs });
  return (
    tracker.conclude(usage, 'no-visible-writer', clock.now(), neededMs) ??
    after(stillMs, quietMs ?? FALLBACK_QUIET_MS, 'quiet')
  );
}

/** Undefined if the search hangs. */
export async function searchForHolders(stamp: Stamp): Promise<Holder[] | undefined> {
  let uses;
  try {
    uses = await usesOf(stamp);
  } catch (error) {
    if (codeOf(error) === 'ETIMEDOUT') return undefined;
    throw error;
  }
  return [...new Map(uses.map(({ pid, name }) => [pid, name]))].map(([pid, name]) => {
    const does = (use: 'reads' | 'writes') => uses.some((it) => it.pid === pid && it[use]);
    return {
      pid,
      name,
      access: does('writes') ? (does('reads') ? 'read-write' : 'write') : 'read',
    };
  });
}
