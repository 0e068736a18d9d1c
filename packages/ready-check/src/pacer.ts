import { onHint } from './hints.js';

const SHORTEST_POLL_MS = 20;
/** All waits together poll at most this often, however many there are. */
const POLLS_A_SECOND = 200;

let waits = 0;

/** Times the looks of one wait. */
export class Pacer {
  readonly #paths: string[];
  #stopHints: (() => void)[] | undefined;
  #wasHinted = false;
  #timer: NodeJS.Timeout | undefined;
  #wake: (() => void) | undefined;
  #wakesOnHint = false;

  constructor(paths: string[]) {
    this.#paths = paths;
    waits++;
  }

  /** Until the next poll or hint; or, for a file whose quiet time is running, no later than its end. */
  untilNextLook(remainingMs?: number): Promise<void> {
    // A change just before the hints began would be missed, so look again soon.
    this.#wasHinted ||= !this.#stopHints;
    this.#stopHints ??= this.#paths.map((path) => onHint(path, () => this.#hint()));
    const pollMs = Math.max(SHORTEST_POLL_MS, (waits * 1000) / POLLS_A_SECOND);
    const delayMs = Math.min(this.#wasHinted ? SHORTEST_POLL_MS : pollMs, remainingMs ?? Infinity);
    const pause = this.pause(Math.ceil(delayMs));
    this.#wakesOnHint = !this.#wasHinted && remainingMs === undefined;
    this.#wasHinted = false;
    return pause;
  }

  pause(ms: number): Promise<void> {
    return new Promise((resolve) => {
      this.#wake = resolve;
      this.#timer = setTimeout(() => this.wake(), ms);
    });
  }

  wake(): void {
    clearTimeout(this.#timer);
    this.#wakesOnHint = false;
    this.#wake?.();
  }

  close(): void {
    this.#stopHints?.forEach((stop) => stop());
    waits--;
  }

  #hint(): void {
    this.#wasHinted = true;
    if (this.#wakesOnHint) this.wake();
  }
}
