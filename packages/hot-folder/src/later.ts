/** A claim stays for now. This says when to take it up again. */
export interface Later {
  afterMs: number;
  /** Or as soon as this settles. */
  until?: Promise<unknown>;
  /** `drained` waits for all but `nobody`, and `close` for `close`. */
  awaitedBy: 'nobody' | 'drained' | 'close';
}

export const AT_ONCE: Later = { afterMs: 0, awaitedBy: 'drained' };

const FIRST_PAUSE_MS = 250;
const LONGEST_PAUSE_MS = 30_000;

/** The pause after this many earlier ones. */
export function pauseMs(count: number): number {
  return Math.min(FIRST_PAUSE_MS * 2 ** count, LONGEST_PAUSE_MS);
}
