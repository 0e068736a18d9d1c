import type { Usage } from './probe.js';

const NO_WRITER_QUIET_MS = 100;
const FALLBACK_QUIET_MS = 5000;

/** What a watcher concludes from the opens and closes that it saw. */
export interface Testimony {
  usage: Usage;
  /** When a writer last closed the file, by the monotonic clock. */
  closedAt: number;
}

export interface Sighting {
  version: string;
  /** By a monotonic clock. */
  now: number;
  /** The age of the file's ctime by the wall clock, which only a local file system shares. */
  ageMs: number;
  quietMs: number | undefined;
  /** Absent where the system cannot tell. */
  probe: (() => Usage) | undefined;
  testimony?: Testimony;
}

type Still = 'no-writer' | 'closed' | 'quiet';

export type Stillness = { state: Still | 'held' } | { state: 'changing'; remainingMs: number };

/** Decides from repeated sightings of a path whether its writer has finished. It makes no calls. */
export class StillnessTracker {
  #version: string | undefined;
  #unchangedSince = 0;
  #heldAt = -Infinity;
  /** When a writer that had been seen was first found gone; Infinity while it is there. */
  #releasedAt = -Infinity;

  observe({ version, now, ageMs, quietMs, probe, testimony }: Sighting): Stillness {
    if (version !== this.#version) {
      this.#version = version;
      this.#unchangedSince = now;
      this.#releasedAt = -Infinity;
    }
    const watchedMs = now - this.#unchangedSince;
    const after = (stillMs: number, neededMs: number, state: Still): Stillness =>
      stillMs >= neededMs ? { state } : { state: 'changing', remainingMs: neededMs - stillMs };

    if (probe ?? testimony) {
      const neededMs = quietMs ?? NO_WRITER_QUIET_MS;
      // A probe can get in a writer's way, so a file that has just changed is left alone.
      const closedMs = now - (testimony?.closedAt ?? -Infinity);
      const unchanged = after(Math.min(Math.max(watchedMs, ageMs), closedMs), neededMs, 'quiet');
      if (unchanged.state === 'changing') return unchanged;
      const probed = probe?.() ?? 'unknown';
      const usage = probed === 'unknown' ? (testimony?.usage ?? probed) : probed;
      if (usage === 'held') {
        this.#heldAt = now;
        this.#releasedAt = Infinity;
        return { state: 'held' };
      }
      // The writer may have closed the file only to open it again for its next block.
      this.#releasedAt = Math.min(this.#releasedAt, now);
      if (usage === 'free') {
        const wasSeenToClose = (testimony?.closedAt ?? -Infinity) > this.#heldAt;
        const releasedMs = wasSeenToClose ? closedMs : now - this.#releasedAt;
        return after(releasedMs, neededMs, probed === 'free' ? 'no-writer' : 'closed');
      }
    }
    return after(watchedMs, quietMs ?? FALLBACK_QUIET_MS, 'quiet');
  }
}
