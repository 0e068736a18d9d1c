import { checkOptions, is, type Rules } from '../options.js';
import { abortError, Deadline, waitRules, watchLimits, type WaitOptions } from '../waiting.js';
import { Lane, type Failure, type Job } from './lane.js';
import { toPieces, type Data } from './payload.js';
import type { Patience, Port } from './port.js';
import { STRATEGIES, type Strategy } from './strategy.js';
import { openPort, writeError, type Target } from './target.js';
import { Transfer, type WriteStats } from './transfer.js';

export interface WriteOptions extends WaitOptions {
  /** Where in the file to write. The file's own position then stays where it is. */
  position?: number;
  /** How to deal with a handle that refuses large writes. Default: `adaptive`. */
  strategy?: Strategy;
  /** Called once as the write ends, whether or not it succeeded. */
  onStats?: (stats: WriteStats) => void;
}

const rules: Rules<WriteOptions> = {
  ...waitRules,
  position: is.integer(0),
  strategy: is.oneOf(...STRATEGIES),
  onStats: is.function,
};

class FullWrite implements Job {
  readonly transfer;
  readonly position;
  keepsPiecesWhole = false;
  ended = false;
  wake?: () => void;
  readonly #options: WriteOptions;
  #failure: Failure | undefined;

  constructor(
    readonly port: Port,
    data: Data,
    options: WriteOptions,
    readonly patience: Patience,
  ) {
    checkOptions(options, rules);
    this.#options = options;
    this.transfer = new Transfer(toPieces(data), this.port, options.strategy);
    this.position = options.position;
    if (options.signal?.aborted) {
      this.ended = true;
      this.onEnd({ cause: abortError(options.signal), bytesInFlight: 0 });
    }
  }

  onEnd(failure?: Failure): void {
    this.#failure = failure;
    this.wake?.();
  }

  finishSync(): number {
    const lane = Lane.of(this.port).add(this);
    const obstacle = lane.finishSync(this, new Deadline(this.#options));
    if (obstacle) lane.abandon(this, obstacle);
    else lane.drive();
    return this.result();
  }

  result(): number {
    this.#options.onStats?.(this.transfer.stats);
    const { written: bytesWritten, size } = this.transfer.payload;
    if (!this.#failure) return size;
    const { cause, bytesInFlight } = this.#failure;
    throw writeError(this.port, cause, { bytesWritten, bytesInFlight, size });
  }
}

/**
 * Resolves, with the number of bytes, once all of `data` is with the system. Otherwise it rejects
 * with a {@link WriteError} that says how many are. Calls for one target are written in order. The
 * bytes are not copied: leave them unchanged until the promise settles.
 *
 * @example
 * ```js
 * import { writeFull } from '@surewrite/core';
 *
 * await writeFull(1, ['a header\n', Buffer.alloc(100_000, '.')], { timeoutMs: 30_000 });
 * ```
 */
export async function writeFull(
  target: Target,
  data: Data,
  options: WriteOptions = {},
): Promise<number> {
  const job = new FullWrite(openPort(target), data, options, 'background');
  if (!job.ended) {
    const stopWatching = watchLimits(options, (reason) => Lane.of(job.port).abandon(job, reason));
    await new Promise<void>((resolve) => {
      job.wake = resolve;
      Lane.of(job.port).add(job).drive();
    });
    stopWatching();
  }
  return job.result();
}

/**
 * {@link writeFull}, blocking the thread. It first finishes the target's earlier writes.
 *
 * @example
 * ```js
 * import { writeFullSync } from '@surewrite/core';
 *
 * writeFullSync(1, 'whole, even through a slow pipe\n'.repeat(10_000));
 * process.exit(0);
 * ```
 */
export function writeFullSync(target: Target, data: Data, options: WriteOptions = {}): number {
  return new FullWrite(openPort(target), data, options, 'blocking').finishSync();
}

/** {@link writeFullSync} for pieces that other processes' writes must not cut into. */
export function writePiecesSync(port: Port, pieces: Uint8Array[]): void {
  const job = new FullWrite(port, pieces, {}, 'blocking');
  job.keepsPiecesWhole = true;
  job.finishSync();
}
