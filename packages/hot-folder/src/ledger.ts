/** Numbers the pieces of work, so that one can wait for those there are by now, and for no later ones. */
export class Ledger {
  readonly #open = new Set<number>();
  readonly #waits = new Set<{ last: number; count: number; end(): void }>();
  #last = 0;

  open(): number {
    this.#open.add(++this.#last);
    return this.#last;
  }

  close(ticket: number | undefined): void {
    if (!this.#open.delete(ticket!)) return;
    for (const wait of this.#waits) if (ticket! <= wait.last && --wait.count === 0) wait.end();
  }

  /** Resolves when all that is open now has been closed, or `signal` aborts. */
  cleared(signal: AbortSignal): Promise<void> {
    return new Promise((resolve) => {
      const end = () => {
        this.#waits.delete(wait);
        signal.removeEventListener('abort', end);
        resolve();
      };
      const wait = { last: this.#last, count: this.#open.size, end };
      this.#waits.add(wait);
      signal.addEventListener('abort', end);
      if (wait.count === 0 || signal.aborted) end();
    });
  }

  /** Ends the waits that are under way. */
  release(): void {
    for (const wait of this.#waits) wait.end();
  }
}
