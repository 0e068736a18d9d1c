import { compare, isSameFile, type Stamp } from '@surewrite/fs';
import type { Usage } from './probe.js';

const NO_WRITER_QUIET_MS = 100;
/** Longer, because a search of processes may miss a writer. */
export const SEARCH_QUIET_MS = 1000;
export const FALLBACK_QUIET_MS = 5000;
/** Linux sends a writer's cached data to an NFS server in bursts, 5 to 35 s apart. */
export const WRITEBACK_QUIET_MS = 40_000;
/** A file that was empty for this long has probably had its first data from such a cache. */
const WRITEBACK_SIGN_MS = 4000;
/** The default of a watcher's and a hot folder's `stalledAfterMs`. */
export const STALLED_AFTER_MS = 30_000;

/** What every way of observing a file is given. */
export interface FileSighting {
  path: string;
  stamp: Stamp;
  quietMs: number | undefined;
  /** Its default where the system can tell that nobody is writing. */
  noWriterQuietMs?: number;
}

export interface Sighting extends Omit<FileSighting, 'path'> {
  /** By a monotonic clock. */
  now: number;
  /** The age of the file's ctime by the wall clock, which only a local file system shares. */
  ageMs: number;
  /** Absent where the system cannot tell. */
  probe: (() => Usage | 'changed') | undefined;
  /** What the count of opens and closes says. Absent where none are heard. */
  count?: () => Usage;
  /** When a writer was last heard to close the file. */
  closedAt?: number;
  /** Whether NFSv3 clients may be writing, whom neither the probe nor the count sees. */
  hasUnseenWriters?: boolean;
}

type Still = 'no-writer' | 'no-share-writer' | 'no-visible-writer' | 'closed' | 'quiet';

export type Stillness =
  | { state: Still }
  | { state: 'held'; remainingMs?: number }
  | { state: 'changing'; remainingMs: number };

export function ctimeAgeMs({ changed }: Stamp, wallTime: number): number {
  // FAT keeps whole seconds, and rounds down by up to two.
  const slackMs = changed % 1_000_000 === 0 ? 2000 : 0;
  return wallTime - Math.floor(changed / 1000) - slackMs;
}

export function after(stillMs: number, neededMs: number, state: Still): Stillness {
  return stillMs >= neededMs ? { state } : { state: 'changing', remainingMs: neededMs - stillMs };
}

/** Decides from repeated sightings of a path whether its writer has finished. It makes no calls. */
export class StillnessTracker {
  #stamp: Stamp | undefined;
  #unchangedSince = 0;
  #heldAt = -Infinity;
  /** When a writer that had been seen was first found gone; Infinity while it is there. */
  #releasedAt = -Infinity;
  #wasLongEmpty = false;
  #filling: { hash: string; since: number } | undefined;

  /** For how long this tracker has seen the file as it is now. */
  watchedMs(stamp: Stamp, now: number): number {
    if (!this.#stamp || compare(this.#stamp, stamp) !== 'none') {
      const wasLongEmpty =
        this.#stamp?.size === 0 && now - this.#unchangedSince >= WRITEBACK_SIGN_MS;
      this.#wasLongEmpty = (wasLongEmpty || this.#wasLongEmpty) && isSameFile(this.#stamp!, stamp);
      this.#stamp = stamp;
      this.#unchangedSince = now;
      this.#releasedAt = -Infinity;
    }
    return now - this.#unchangedSince;
  }

  get expectsBursts(): boolean {
    return this.#wasLongEmpty;
  }

  /** For a file that has stood with a size but no data. */
  expectBursts(): Stillness {
    this.#wasLongEmpty = true;
    return { state: 'changing', remainingMs: 0 };
  }

  /** The default quiet time where nothing tells of writers. */
  fallbackQuietMs(hasNfsWriters = false): number {
    return hasNfsWriters && this.#wasLongEmpty ? WRITEBACK_QUIET_MS : FALLBACK_QUIET_MS;
  }

  /** For how long the bytes have had this hash. Infinity for a file that was not hashed. */
  unfilledMs(hash: string | undefined, now: number): number {
    if (hash === undefined) return Infinity;
    if (this.#filling?.hash !== hash) this.#filling = { hash, since: now };
    return now - this.#filling.since;
  }

  /** From what the system has just said of writers. Undefined if that was nothing. */
  conclude(
    usage: Usage,
    proof: Still,
    now: number,
    neededMs: number,
    closedAt = -Infinity,
  ): Stillness | undefined {
    if (usage === 'held') {
      this.#heldAt = now;
      this.#releasedAt = Infinity;
      return { state: 'held' };
    }
    // The writer may have closed the file only to open it again for its next block.
    this.#releasedAt = Math.min(this.#releasedAt, now);
    if (usage === 'unknown') return undefined;
    return after(now - (closedAt > this.#heldAt ? closedAt : this.#releasedAt), neededMs, proof);
  }

  observe(sighting: Sighting): Stillness {
    const { stamp, now, ageMs, quietMs, probe, count, closedAt = -Infinity } = sighting;
    const watchedMs = this.watchedMs(stamp, now);
    if (probe ?? count) {
      const neededMs = quietMs ?? sighting.noWriterQuietMs ?? NO_WRITER_QUIET_MS;
      // A probe can get in a writer's way, so a file that has just changed is left alone.
      const stillMs = Math.min(Math.max(watchedMs, ageMs), now - closedAt);
      if (stillMs < neededMs) return after(stillMs, neededMs, 'quiet');
      const probed = probe?.() ?? 'unknown';
      if (probed === 'changed') return { state: 'changing', remainingMs: neededMs };
      const usage = probed === 'unknown' ? (count?.() ?? probed) : probed;
      const proof = probed === 'free' ? 'no-writer' : 'closed';
      const told = usage === 'free' && sighting.hasUnseenWriters ? 'unknown' : usage;
      const stillness = this.conclude(told, proof, now, neededMs, closedAt);
      if (stillness) return stillness;
    }
    return after(watchedMs, quietMs ?? this.fallbackQuietMs(sighting.hasUnseenWriters), 'quiet');
  }
}
