import { codeOf, explain, WaitError, win32CodeOf } from './errors.js';
import { checkArgument, checkOptions, is, type Rules } from './options.js';
import { abortError, Deadline, sleep, sleepSync, waitRules, type WaitOptions } from './waiting.js';

export interface RetryOptions extends WaitOptions {
  /** How long to keep trying. Default: 10 s. */
  timeoutMs?: number;
  /** The first pause, which doubles each time. Default: 10 ms. */
  delayMs?: number;
  /** The longest pause. Default: 500 ms. */
  maxDelayMs?: number;
  /** Called before each pause. `attempt` counts from 1. */
  onRetry?: (retry: { error: unknown; attempt: number; delayMs: number }) => void;
}

const rules: Rules<RetryOptions> = {
  ...waitRules,
  delayMs: is.duration,
  maxDelayMs: is.duration,
  onRetry: is.function,
};

// ERROR_SHARING_VIOLATION, ERROR_LOCK_VIOLATION and ERROR_USER_MAPPED_FILE.
const BUSY_WIN32_CODES: unknown[] = [32, 33, 1224];
const BUSY_CODES: unknown[] = ['EBUSY', 'ETXTBSY', 'EAGAIN', 'EWOULDBLOCK'];
// Windows says "access denied" when these meet a file that is held open.
const DENIED_WHILE_HELD: unknown[] = ['rename', 'MoveFileExW', 'unlink', 'rmdir'];

/** Whether an error only says that somebody else has the file for now. */
export function isBusy(error: unknown): boolean {
  if (BUSY_CODES.includes(codeOf(error)) || BUSY_WIN32_CODES.includes(win32CodeOf(error))) {
    return true;
  }
  if (process.platform !== 'win32' || codeOf(error) !== 'EPERM') return false;
  return DENIED_WHILE_HELD.includes((error as NodeJS.ErrnoException).syscall);
}

/** Returns the function that turns an error into the next pause, or throws. */
function planRetries(action: unknown, options: RetryOptions): (error: unknown) => number {
  checkArgument('action', action, is.function);
  checkOptions(options, rules);
  const { signal, timeoutMs = 10_000, delayMs: firstMs = 10, maxDelayMs = 500 } = options;
  if (signal?.aborted) throw abortError(signal);
  const deadline = new Deadline({ timeoutMs });
  let attempt = 0;
  return (error) => {
    if (!isBusy(error)) throw error;
    if (deadline.remainingMs === 0) {
      const message = `Still busy after ${timeoutMs} ms: ${explain(error)}`;
      const { path } = error as NodeJS.ErrnoException;
      throw new WaitError(message, { code: 'ETIMEDOUT', cause: error, path });
    }
    const backOffMs = Math.max(firstMs, 1) * 2 ** attempt++;
    const delayMs = Math.min(backOffMs, maxDelayMs, Math.ceil(deadline.remainingMs));
    options.onRetry?.({ error, attempt, delayMs });
    if (signal?.aborted) throw abortError(signal);
    return delayMs;
  };
}

/**
 * Calls `action` again for as long as it fails with a sharing or lock violation or the like. Any
 * other error is thrown at once, unchanged.
 *
 * @example
 * ```js
 * import { rename } from 'node:fs/promises';
 * import { retryWhileBusy } from '@surewrite/core';
 *
 * await retryWhileBusy(() => rename('report.new', 'report.xlsx'));
 * ```
 */
export async function retryWhileBusy<Result>(
  action: () => Result | PromiseLike<Result>,
  options: RetryOptions = {},
): Promise<Result> {
  const pauseAfter = planRetries(action, options);
  for (;;) {
    try {
      return await action();
    } catch (error) {
      await sleep(pauseAfter(error), options.signal);
    }
  }
}

/** {@link retryWhileBusy}, blocking the thread. */
export function retryWhileBusySync<Result>(
  action: () => Result,
  options: RetryOptions = {},
): Result {
  const pauseAfter = planRetries(action, options);
  for (;;) {
    try {
      return action();
    } catch (error) {
      sleepSync(pauseAfter(error));
    }
  }
}
