import { Queue } from '@surewrite/core/internal';
import { clock, Timers } from '@surewrite/fs';
import type { Claim } from './claims/claim.js';
import type { Later } from './later.js';
import type { Ledger } from './ledger.js';

export interface Held {
  claim: Claim;
  ticket: number;
}

/** The claims of this process that have had to wait. They come before new files. */
export class HeldClaims {
  /** Those whose time has come: with an outcome, and without. */
  readonly toFile = new Queue<Held>();
  readonly toHandle = new Queue<Held>();
  readonly #all = new Map<Claim, { dueAt: number; awaitedBy: Later['awaitedBy'] }>();
  readonly #timers = new Timers();
  readonly #ledger: Ledger;
  readonly #onDue: () => void;
  #awaited = 0;

  constructor(ledger: Ledger, onDue: () => void) {
    this.#ledger = ledger;
    this.#onDue = onDue;
  }

  /** Not those that wait for something that may never come. */
  get size(): number {
    return this.toFile.size + this.toHandle.size + this.#awaited;
  }

  get claims(): Claim[] {
    return [...this.#all.keys()];
  }

  /** Those that `close` waits for, earliest first. */
  get lingering(): [claim: Claim, dueAt: number][] {
    return [...this.#all]
      .filter(([, { awaitedBy }]) => awaitedBy === 'close')
      .map(([claim, { dueAt }]): [Claim, number] => [claim, dueAt])
      .sort((one, other) => one[1] - other[1]);
  }

  add(claim: Claim, ticket = this.#ledger.open()): void {
    if (!this.#all.has(claim)) this.#all.set(claim, { dueAt: 0, awaitedBy: 'drained' });
    (claim.history.outcome ? this.toFile : this.toHandle).push({ claim, ticket });
    this.#onDue();
  }

  addLater({ claim, ticket }: Held, { afterMs, until, awaitedBy }: Later): void {
    const isAwaited = awaitedBy !== 'nobody';
    if (isAwaited) this.#awaited++;
    else this.#ledger.close(ticket);
    this.#all.set(claim, { dueAt: clock.now() + afterMs, awaitedBy });
    let isDue = false;
    const comeDue = () => {
      if (isDue) return;
      isDue = true;
      cancel();
      if (isAwaited) this.#awaited--;
      this.add(claim, isAwaited ? ticket : undefined);
    };
    const cancel = this.#timers.after(afterMs, comeDue);
    void until?.then(comeDue);
  }

  remove(claim: Claim): void {
    this.#all.delete(claim);
  }

  stop(): void {
    this.#timers.stop();
  }
}
