import { Queue } from '@surewrite/core/internal';
import { Timers } from '@surewrite/fs';

/** A check that has run for `SLOW_MS` no longer counts toward these. */
const FRESH_AT_ONCE = 16;
const SLOW_MS = 50;
/** Each holds a descriptor. */
const MOST_AT_ONCE = 256;
/** More would only make the disk seek, and all of them end late. */
const LARGE_AT_ONCE = 32;
const LARGE_BYTES = 2 ** 24;

type Check = () => Promise<void>;

/** Runs the checks that read a file or ask a predicate, so that slow ones do not hold up the rest. */
export class ContentQueue {
  readonly #mayStart: () => boolean;
  readonly #small = new Queue<Check>();
  readonly #large = new Queue<Check>();
  readonly #running = new Set<Promise<void>>();
  readonly #fresh = new Set<Promise<void>>();
  readonly #timers = new Timers();
  #largeRunning = 0;
  #isStopped = false;

  constructor(mayStart: () => boolean) {
    this.#mayStart = mayStart;
  }

  /** `check` must not reject. */
  add(size: number, check: Check): void {
    (size > LARGE_BYTES ? this.#large : this.#small).push(check);
    this.resume();
  }

  resume(): void {
    while (this.#fresh.size < FRESH_AT_ONCE && this.#running.size < MOST_AT_ONCE) {
      const isLarge = this.#large.size > 0 && this.#largeRunning < LARGE_AT_ONCE;
      const queue = isLarge ? this.#large : this.#small;
      if (queue.size === 0 || this.#isStopped || !this.#mayStart()) return;
      this.#start(queue.shift()!, isLarge);
    }
  }

  /** Starts no more, and resolves when those under way have ended. */
  async stop(): Promise<void> {
    this.#isStopped = true;
    this.#timers.stop();
    await Promise.all(this.#running);
  }

  #start(check: Check, isLarge: boolean): void {
    const makeRoom = () => {
      this.#fresh.delete(running);
      this.resume();
    };
    const cancelTimer = this.#timers.after(SLOW_MS, makeRoom);
    if (isLarge) this.#largeRunning++;
    const running = Promise.resolve()
      .then(check)
      .then(() => {
        cancelTimer();
        if (isLarge) this.#largeRunning--;
        this.#running.delete(running);
        makeRoom();
      });
    this.#running.add(running);
    this.#fresh.add(running);
  }
}
