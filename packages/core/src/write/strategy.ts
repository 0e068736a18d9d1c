/** The names of the ways to deal with a handle that refuses large writes. */
export const STRATEGIES = [
  'adaptive',
  'none',
  'always-chunk',
  'console-only',
  'autoflush',
  'short-write',
] as const;

/**
 * `adaptive`, the default, tries the whole write, steps down after a refusal and remembers the size
 * that worked. `none` gives up at a refusal. The others are the four fixes once proposed for APR.
 */
export type Strategy = (typeof STRATEGIES)[number];

/** What a strategy may know of its handle. */
export interface HandleTraits {
  readonly isConsole: boolean;
  /** The size that an earlier write had to fall back to, or Infinity. */
  knownLimit: number;
}

export interface Policy {
  /** The size limit at the start, and again after each accepted call unless `remembers`. */
  limit(handle: HandleTraits): number;
  /** The sizes to fall back to, largest first. */
  fallbacks: readonly number[];
  remembers?: true;
  /** Whether limited writes are copied into a buffer first. */
  copies?: true;
}

/** Safely under the smallest limit reported for a Windows console, about 32,000 bytes. */
const CONSOLE_BYTES = 28_672;

export const POLICIES: Record<Strategy, Policy> = {
  adaptive: {
    limit: (handle) => handle.knownLimit,
    fallbacks: [CONSOLE_BYTES, 8192, 2048, 512, 128],
    remembers: true,
  },
  none: { limit: () => Infinity, fallbacks: [] },
  'always-chunk': { limit: () => 48 * 1024, fallbacks: [] },
  'console-only': {
    limit: (handle) => (handle.isConsole ? CONSOLE_BYTES : Infinity),
    fallbacks: [],
  },
  autoflush: {
    limit: (handle) => handle.knownLimit,
    fallbacks: [CONSOLE_BYTES],
    remembers: true,
    copies: true,
  },
  'short-write': { limit: () => Infinity, fallbacks: [CONSOLE_BYTES] },
};
