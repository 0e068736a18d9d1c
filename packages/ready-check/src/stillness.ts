import type { Usage } from './probe.js';

const NO_WRITER_QUIET_MS = 100;
const FALLBACK_QUIET_MS = 5000;

export interface Sighting {
  version: string;
  /** By a monotonic clock. */
  now: number;
  /** The age of the file's ctime by the wall clock, which only a local file system shares. */
  ageMs: number;
  quietMs: number | undefined;
  /** Absent where the system cannot tell. */
  probe: (() => Usage) | undefined;
}

export type Stillness =
  { state: 'no-writer' | 'quiet' | 'held' } | { state: 'changing'; remainingMs: number };

/** Decides from repeated sightings of a path whether its writer has finished. It makes no calls. */
export class StillnessTracker {
  #version: string | undefined;
  #unchangedSince = 0;
  /** When a writer that had been seen was first found gone; Infinity while it is there. */
  #releasedAt = -Infinity;

  observe({ version, now, ageMs, quietMs, probe }: Sighting): Stillness {
    if (version !== this.#version) {
      this.#version = version;
      this.#unchangedSince = now;
      this.#releasedAt = -Infinity;
    }
    const watchedMs = now - this.#unchangedSince;
    const after = (stillMs: number, neededMs: number, state: 'no-writer' | 'quiet'): Stillness =>
      stillMs >= neededMs ? { state } : { state: 'changing', remainingMs: neededMs - stillMs };

    if (probe) {
      const neededMs = quietMs ?? NO_WRITER_QUIET_MS;
      // A probe can get in a writer's way, so a file that has just changed is left alone.
      const unchanged = after(Math.max(watchedMs, ageMs), neededMs, 'no-writer');
      if (unchanged.state === 'changing') return unchanged;
      const usage = probe();
      if (usage === 'held') {
        this.#releasedAt = Infinity;
        return { state: 'held' };
      }
      // The writer may have closed the file only to open it again for its next block.
      this.#releasedAt = Math.min(this.#releasedAt, now);
      if (usage === 'free') return after(now - this.#releasedAt, neededMs, 'no-writer');
    }
    return after(watchedMs, quietMs ?? FALLBACK_QUIET_MS, 'quiet');
  }
}
