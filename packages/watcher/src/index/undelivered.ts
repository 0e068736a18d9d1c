import { identityOf, type Stamp } from '@surewrite/fs';
import type { RemovedEvent, RenamedEvent, WatchEvent } from '../events.js';

/** The events that the index has and the consumer has not taken, so that a restart can repeat them. */
export class Undelivered {
  /** These are stored as they are. */
  readonly moves = new Set<RemovedEvent | RenamedEvent>();
  /** These files are left out of the state. By identity, since their folder may move meanwhile. */
  readonly #readyCounts = new Map<string, number>();
  readonly #identities = new WeakMap<WatchEvent, string>();

  hasReadyFor(stamp: Stamp): boolean {
    return this.#readyCounts.size > 0 && this.#readyCounts.has(identityOf(stamp));
  }

  /** A `ready` comes with its `stamp` the first time. Returns whether it matters to the state. */
  add(event: WatchEvent, stamp?: Stamp): boolean {
    if (stamp) this.#identities.set(event, identityOf(stamp));
    return this.#count(event, 1);
  }

  delete(event: WatchEvent): boolean {
    return this.#count(event, -1);
  }

  #count(event: WatchEvent, change: 1 | -1): boolean {
    if (event.type === 'removed' || event.type === 'renamed') {
      this.moves[change > 0 ? 'add' : 'delete'](event);
      return true;
    }
    const identity = this.#identities.get(event);
    if (!identity) return false;
    const count = (this.#readyCounts.get(identity) ?? 0) + change;
    if (count > 0) this.#readyCounts.set(identity, count);
    else this.#readyCounts.delete(identity);
    return true;
  }
}
