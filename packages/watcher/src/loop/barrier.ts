import { compare, type Stamp } from '@surewrite/fs';
import type { Input } from '../tracking/state.js';
import type { PendingName } from './pending.js';

/** Waits until each of some names has been announced, or has shown that it was not finished. */
export class Barrier {
  readonly passed: Promise<void>;
  /** Each with the file at its first check since the barrier was made. */
  readonly #awaited = new Map<PendingName, Stamp | undefined>();
  #pass!: () => void;

  constructor(names: Iterable<PendingName>) {
    for (const name of names) this.#awaited.set(name, undefined);
    this.passed = new Promise((resolve) => (this.#pass = resolve));
    if (this.#awaited.size === 0) this.#pass();
  }

  observe(name: PendingName, input: Input): void {
    if (this.#awaited.has(name) && this.#wasUnfinished(name, input)) this.release(name);
  }

  release(name: PendingName): void {
    if (this.#awaited.delete(name) && this.#awaited.size === 0) this.#pass();
  }

  #wasUnfinished(name: PendingName, input: Input): boolean {
    switch (input.type) {
      case 'notice':
        return !!input.followsWrite || input.kind === 'written' || input.kind === 'created';
      case 'file': {
        const first = this.#awaited.get(name);
        if (!first) this.#awaited.set(name, input.stamp);
        return !!first && compare(first, input.stamp, name.folder.traits.keepsInodes) === 'content';
      }
      case 'not-ready':
        // A file that only waits out its quiet time may well be finished.
        return input.remainingMs === undefined && input.obstacle.reason !== 'changing';
      default:
        return input.type === 'failed';
    }
  }
}
