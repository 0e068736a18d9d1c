import { isExiting } from '../at-exit.js';
import { Batch } from '../writer/batch.js';
import type { Records } from '../writer/records.js';

const MOST_BYTES = 64 * 1024;

// Taken now, before a test can fake it.
const nextTick = process.nextTick.bind(process);

export interface RecordTaker {
  writeRecords(records: Records): void;
}

/** The output that the running code has made so far. One buffer for both streams keeps their order. */
export class TurnBuffer {
  readonly #batch = new Batch(MOST_BYTES);
  #owner: RecordTaker | undefined;
  #isScheduled = false;

  add(owner: RecordTaker, chunk: string | Uint8Array): void {
    if (owner !== this.#owner) this.flush();
    else if (typeof chunk === 'string' && this.#batch.tryText(chunk)) return;
    this.#owner = owner;
    this.#batch.add(chunk);
    if (this.#batch.size >= MOST_BYTES || isExiting()) return this.flush();
    this.#batch.allowUpTo(MOST_BYTES);
    if (this.#isScheduled) return;
    this.#isScheduled = true;
    // Not setImmediate: a program that prints on 'beforeExit' would then never end.
    nextTick(() => {
      this.#isScheduled = false;
      this.flush();
    });
  }

  flush(): void {
    this.#batch.disallow();
    if (this.#batch.size > 0) this.#owner!.writeRecords(this.#batch.take());
  }
}
