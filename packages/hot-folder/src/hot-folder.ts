import { join } from 'node:path';
import type { PathLike, SurewriteError } from '@surewrite/core';
import { checkArgument, checkOptions, is, warnOfUnknownEvents } from '@surewrite/core/internal';
import type { StalledEvent } from '@surewrite/watcher';
import type { Claim } from './claims/claim.js';
import { Dispatcher, type Counters, type DispatcherEvents } from './dispatcher.js';
import type { FiledEvent, RetryEvent } from './events.js';
import { Handling } from './handling.js';
import type { Handler } from './job.js';
import { hotFolderRules, placesOf, type HotFolderOptions } from './options.js';

const LONGEST_RETRY_DELAY_MS = 3_600_000;
const FIRST_PAUSE_MS = 250;
const LONGEST_PAUSE_MS = 30_000;

const EVENT_TYPES = ['done', 'failed', 'retry', 'stalled', 'all', 'error'];

export interface HotFolderEvents extends DispatcherEvents {
  done: [FiledEvent];
  failed: [FiledEvent];
  retry: [RetryEvent];
  all: [FiledEvent | RetryEvent | StalledEvent];
}

/** Handles the files that arrive in a folder. Made by {@link processFolder}. */
export class HotFolder extends Dispatcher<HotFolderEvents> {
  readonly #folder: string;
  readonly #options: HotFolderOptions;
  readonly #handling: Handling;
  readonly #counts = { done: 0, failed: 0, retried: 0 };
  /** Claims that the disk will not let go on, with the last pause. */
  readonly #stuck = new Map<Claim, number>();

  /** @internal */
  constructor(folder: PathLike, handler: Handler, options: HotFolderOptions) {
    checkArgument('folder', folder, is.path);
    checkArgument('handler', handler, is.function);
    checkOptions(options, hotFolderRules);
    const places = placesOf(folder, options);
    super(places, options, options.concurrency ?? 1);
    warnOfUnknownEvents(this, 'A hot folder', EVENT_TYPES);
    this.#folder = places.folder;
    this.#options = { ...options };
    const host = {
      places,
      runner: this.runner,
      clearAway: (claim: Claim) => this.owner.recycle(claim),
      report: this.report.bind(this),
    };
    this.#handling = new Handling(handler, this.#options, host);
  }

  /** `stuck` are the claims that wait for room or permission, mostly to be filed away. */
  override get counters(): Counters & Record<'done' | 'failed' | 'retried' | 'stuck', number> {
    return { ...super.counters, ...this.#counts, stuck: this.#stuck.size };
  }

  /** @internal On its last chance, so that a file is not blamed for another that kills the process. */
  protected mustRunAlone({ history }: Claim): boolean {
    const { outcome, interruptions } = history;
    return !outcome && interruptions > 0 && interruptions === this.#handling.maxInterruptions - 1;
  }

  /** @internal */
  protected async handle(claim: Claim): Promise<void> {
    const { history } = claim;
    const pauseMs = this.#stuck.get(claim);
    try {
      if (!history.outcome) await this.#decide(claim);
      const event = history.outcome && (await this.#handling.fileAway(claim));
      this.#stuck.delete(claim);
      if (!event) return;
      this.#counts[event.type]++;
      this.announce(event);
    } catch (error) {
      if ((error as SurewriteError).code === 'ABORT_ERR') return;
      const nextMs = pauseMs ? Math.min(pauseMs * 2, LONGEST_PAUSE_MS) : FIRST_PAUSE_MS;
      this.#stuck.set(claim, nextMs);
      this.chores.after(nextMs, () => this.takeUp(claim));
      this.report(error as SurewriteError);
    }
  }

  /** Gives the claim an outcome, or a time for its next attempt. */
  async #decide(claim: Claim): Promise<void> {
    const { retries = 0, retryDelayMs = 1000 } = this.#options;
    const { history, id, header } = claim;
    if (history.failures > retries) return this.#handling.giveUp(claim);
    await this.#handling.begin(claim, this.stopped.signal);
    if (!history.outcome) await this.#handling.attempt(claim).catch(() => {}); // In the history.
    if (history.outcome) return;
    if (history.failures > retries) return this.#handling.giveUp(claim);

    const backOffMs = retryDelayMs * 2 ** Math.min(history.failures - 1, 32);
    const delayMs = Math.max(retryDelayMs, Math.min(backOffMs, LONGEST_RETRY_DELAY_MS));
    this.retries.after(delayMs, () => this.takeUp(claim));
    this.#counts.retried++;
    const { relativePath } = header;
    const event: RetryEvent = {
      type: 'retry',
      path: join(this.#folder, relativePath),
      id,
      relativePath,
      attempts: history.attempts.length,
      error: history.error!,
      delayMs,
    };
    this.announce(event);
  }
}

/**
 * Calls `handler` for each file that is finished in a folder, and then moves the file to `done`, or
 * to `failed` with the reason. Several processes may serve one folder.
 *
 * @example
 * ```js
 * import { readFile } from 'node:fs/promises';
 * import { processFolder } from '@surewrite/hot-folder';
 *
 * const inbox = processFolder('inbox', async ({ path, id }) => {
 *   console.log(id, await readFile(path, 'utf8'));
 * });
 * await inbox.drained(); // or leave it running
 * await inbox.close();
 * ```
 */
export function processFolder(
  folder: PathLike,
  handler: Handler,
  options: HotFolderOptions = {},
): HotFolder {
  return new HotFolder(folder, handler, options);
}
