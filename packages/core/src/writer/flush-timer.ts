const longTimers = new Set<FlushTimer>();

function fireLongTimers(): void {
  for (const timer of longTimers) timer.fire();
}

/** Fires after the interval, or as soon as the program has nothing else to wait for. */
export class FlushTimer {
  readonly #intervalMs: number;
  readonly #action: () => void;
  #cancel: (() => void) | undefined;

  constructor(intervalMs: number, action: () => void) {
    this.#intervalMs = intervalMs;
    this.#action = action;
  }

  get isRunning(): boolean {
    return this.#cancel !== undefined;
  }

  start(): void {
    if (this.#intervalMs === 0) {
      const immediate = setImmediate(() => this.fire());
      this.#cancel = () => clearImmediate(immediate);
      return;
    }
    const timeout = setTimeout(() => this.fire(), this.#intervalMs).unref();
    if (longTimers.size === 0) process.on('beforeExit', fireLongTimers);
    longTimers.add(this);
    this.#cancel = () => {
      clearTimeout(timeout);
      longTimers.delete(this);
      if (longTimers.size === 0) process.off('beforeExit', fireLongTimers);
    };
  }

  stop(): void {
    this.#cancel?.();
    this.#cancel = undefined;
  }

  fire(): void {
    this.stop();
    this.#action();
  }
}
