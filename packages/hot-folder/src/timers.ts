/** Timers that can be counted and cleared together. */
export class Timers {
  readonly #timers = new Set<NodeJS.Timeout>();
  #isStopped = false;

  get size(): number {
    return this.#timers.size;
  }

  after(delayMs: number, action: () => void): void {
    if (this.#isStopped) return;
    const timer = setTimeout(() => {
      this.#timers.delete(timer);
      action();
    }, delayMs);
    this.#timers.add(timer);
  }

  stop(): void {
    this.#isStopped = true;
    for (const timer of this.#timers) clearTimeout(timer);
    this.#timers.clear();
  }
}
