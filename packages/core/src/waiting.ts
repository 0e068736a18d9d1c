import { clock } from './clock.js';
import { WaitError } from './errors.js';
import { is, type Rules } from './options.js';

/** What everything that waits accepts. */
export interface WaitOptions {
  /** Ends the wait with `ABORT_ERR`. */
  signal?: AbortSignal;
  /** Ends the wait with `ETIMEDOUT`, counted from the call. By default there is no limit. */
  timeoutMs?: number;
}

export const waitRules: Rules<WaitOptions> = {
  signal: is.signal,
  timeoutMs: is.either(is.duration, is.oneOf(Infinity)),
};

function timeoutError(timeoutMs: number): WaitError {
  return new WaitError(`Timed out after ${timeoutMs} ms`, { code: 'ETIMEDOUT' });
}

export function abortError(signal: AbortSignal): WaitError {
  return new WaitError('The operation was aborted', { code: 'ABORT_ERR', cause: signal.reason });
}

// One listener a signal: Node warns of a leak at ten, and many waits may share one.
const abortListeners = new WeakMap<AbortSignal, Set<() => void>>();

function dispatchAbort(this: AbortSignal): void {
  for (const listener of abortListeners.get(this) ?? []) listener();
}

function onAbort(signal: AbortSignal, listener: () => void): () => void {
  const listeners = abortListeners.get(signal) ?? new Set();
  abortListeners.set(signal, listeners.add(listener));
  if (listeners.size === 1) signal.addEventListener('abort', dispatchAbort);
  return () => {
    listeners.delete(listener);
    if (listeners.size === 0) signal.removeEventListener('abort', dispatchAbort);
  };
}

/**
 * Calls `giveUp` when the signal or the time limit says so, or throws if the signal already has.
 * Returns the function that stops watching.
 */
export function watchLimits(
  { signal, timeoutMs = Infinity }: WaitOptions,
  giveUp: (reason: WaitError) => void,
): () => void {
  if (signal?.aborted) throw abortError(signal);
  const cancelTimer =
    timeoutMs === Infinity
      ? undefined
      : clock.after(timeoutMs, () => giveUp(timeoutError(timeoutMs)));
  const stopListening = signal && onAbort(signal, () => giveUp(abortError(signal)));
  return () => {
    cancelTimer?.();
    stopListening?.();
  };
}

/** Stops waiting for `work` at the limits. The work itself goes on. */
export function withinLimits<T>(work: Promise<T>, options: WaitOptions): Promise<T> {
  return new Promise((resolve, reject) => {
    work.then(resolve, reject);
    const stopWatching = watchLimits(options, reject);
    work.then(stopWatching, stopWatching);
  });
}

/** The limits of a wait that is checked between steps rather than interrupted. */
export class Deadline {
  readonly #signal: AbortSignal | undefined;
  readonly #timeoutMs: number;
  readonly #endsAt: number;

  constructor({ signal, timeoutMs = Infinity }: WaitOptions = {}) {
    this.#signal = signal;
    this.#timeoutMs = timeoutMs;
    this.#endsAt = timeoutMs === Infinity ? Infinity : clock.now() + timeoutMs;
  }

  get remainingMs(): number {
    return this.#endsAt === Infinity ? Infinity : Math.max(0, this.#endsAt - clock.now());
  }

  /** Why to stop, once it is time to. */
  get reason(): WaitError | undefined {
    if (this.#signal?.aborted) return abortError(this.#signal);
    return this.remainingMs === 0 ? timeoutError(this.#timeoutMs) : undefined;
  }
}

export function sleepSync(ms: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
}

export function sleep(ms: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    const stopWatching = watchLimits({ signal, timeoutMs: ms }, (reason) => {
      stopWatching();
      if (reason.code === 'ETIMEDOUT') resolve();
      else reject(reason);
    });
  });
}
