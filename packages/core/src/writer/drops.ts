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
  #nextTurn: NodeJS.Immediate | undefined;
  #isTelling = false;

  constructor(tell: (dropped: Dropped) => void) {
    this.#tell = tell;
  }

  add(chunk: string | Uint8Array, callback: Callback | undefined): void {
    // A listener that logs the news is dropped too. To tell of that at once would never end.
    if (!this.#isTelling) this.#nextTurn ??= setImmediate(() => this.tell());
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
    clearImmediate(this.#nextTurn);
    this.#untold = this.#nextTurn = undefined;
    this.#isTelling = true;
    try {
      if (untold) this.#tell(untold);
    } finally {
      this.#isTelling = false;
    }
  }
}
