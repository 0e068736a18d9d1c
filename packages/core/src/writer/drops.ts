import { isExiting } from '../at-exit.js';
import { SurewriteError } from '../errors.js';
import type { Callback } from './parcel.js';

/** How much a writer has dropped. */
export interface Dropped {
  /** Calls of `write`. Each is dropped whole. */
  writes: number;
  /** The bytes in them. */
  bytes: number;
}

/** Counts the writes that found a writer's buffer full, and tells of them once a turn. */
export class Drops {
  readonly total: Dropped = { writes: 0, bytes: 0 };
  readonly #tell: (dropped: Dropped) => void;
  #untold: Dropped | undefined;
  #error: Error | undefined;

  constructor(tell: (dropped: Dropped) => void) {
    this.#tell = tell;
  }

  add(chunk: string | Uint8Array, callback: Callback | undefined): void {
    if (!this.#untold && !isExiting()) process.nextTick(() => this.tell());
    this.#untold ??= { writes: 0, bytes: 0 };
    const bytes = Buffer.byteLength(chunk);
    for (const count of [this.total, this.#untold]) {
      count.writes++;
      count.bytes += bytes;
    }
    if (!callback) return;
    this.#error ??= new SurewriteError('The write was dropped, because the buffer is full', {
      code: 'ERR_QUEUE_FULL',
    });
    process.nextTick(callback, this.#error);
  }

  tell(): void {
    const untold = this.#untold;
    this.#untold = undefined;
    if (untold) this.#tell(untold);
  }
}
