// Waiting out EMFILE and ENFILE.
import { closeSync, openSync } from 'node:fs';
import { devNull } from 'node:os';
import { FileError, SurewriteError, WaitError, type WaitOptions } from '@surewrite/core';
import { clock, codeOf, explain, sleep, sleepSync } from '@surewrite/core/internal';
import { immediate } from './calls.js';
import { call, inBackground, run, step, type Steps } from './steps.js';

const PATIENCE_MS = 10_000;
/** Short, because a blocked thread closes nothing. */
const BLOCKING_PATIENCE_MS = 1000;
const LONGEST_PAUSE_MS = 250;

let lastWaitEndedAt = 0;
let hasTriedAddon = false;

/** Only the system's own error counts: one of ours has been waited for already. */
export function isShortage(error: unknown): boolean {
  return ['EMFILE', 'ENFILE'].includes(codeOf(error)!) && !(error instanceof SurewriteError);
}

/** The addon gets one try, which takes a descriptor. A shortage must not cost us the addon. */
function tryAddon(): void {
  try {
    closeSync(openSync(devNull, 'r'));
  } catch (error) {
    if (isShortage(error)) throw error;
  }
  immediate.hasAddon();
  hasTriedAddon = true;
}

class Wait {
  readonly #startedAt = clock.now();
  #pauseMs = 1;

  constructor(
    readonly path: string,
    readonly limits: WaitOptions,
  ) {}

  pause(cause: unknown): Steps {
    return step({
      blocking: () => sleepSync(this.#nextPauseMs(cause, BLOCKING_PATIENCE_MS)),
      background: async () => sleep(this.#nextPauseMs(cause, PATIENCE_MS), this.limits.signal),
    });
  }

  #nextPauseMs(cause: unknown, patienceMs: number): number {
    const { path } = this;
    const { timeoutMs } = this.limits;
    // With no limit given, it goes on for as long as others that waited get through.
    const endsAt =
      timeoutMs === undefined
        ? Math.max(this.#startedAt, lastWaitEndedAt) + patienceMs
        : this.#startedAt + timeoutMs;
    const remainingMs = endsAt - clock.now();
    if (remainingMs <= 0) {
      const message = `No descriptor for ${path} came free in ${timeoutMs ?? patienceMs} ms: ${explain(cause)}`;
      if (timeoutMs !== undefined) throw new WaitError(message, { code: 'ETIMEDOUT', cause, path });
      throw new FileError(message, { code: codeOf(cause)!, cause, path });
    }
    this.#pauseMs = Math.min(this.#pauseMs * 2, LONGEST_PAUSE_MS);
    // At random, or calls that each need two descriptors would keep getting one each.
    return Math.min(this.#pauseMs * (0.5 + Math.random()), remainingMs);
  }
}

/**
 * Starts `attempt` again for as long as it finds no free descriptor. It should include all that it
 * keeps open: calls that each hold one descriptor and wait for a second can wait for ever.
 */
export function* outwaitShortage<Result>(
  path: string,
  limits: WaitOptions,
  attempt: () => Steps<Result>,
): Steps<Result> {
  for (let wait: Wait | undefined; ;) {
    try {
      if (!hasTriedAddon) tryAddon();
      const result = yield* attempt();
      if (wait) lastWaitEndedAt = clock.now();
      return result;
    } catch (error) {
      if (!isShortage(error)) throw error;
      yield* (wait ??= new Wait(path, limits)).pause(error);
    }
  }
}

/** {@link outwaitShortage} for work that has no blocking form. */
export function outwaitShortageAsync<Result>(
  path: string,
  limits: WaitOptions,
  attempt: () => Promise<Result>,
): Promise<Result> {
  return run(outwaitShortage(path, limits, () => inBackground(attempt)));
}

export function openPatiently(
  path: string,
  flags: string | number,
  { mode, ...limits }: WaitOptions & { mode?: number } = {},
): Promise<number> {
  return run(outwaitShortage(path, limits, () => call('open', path, flags, mode)));
}

/** For a call that asks for the addon before it opens anything. */
export async function untilAddonIsTried(path: string, limits: WaitOptions = {}): Promise<void> {
  if (!hasTriedAddon) await outwaitShortageAsync(path, limits, async () => {});
}
