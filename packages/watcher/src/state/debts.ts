import type { RemovedEvent, RenamedEvent, WatchEvent } from '../events.js';
import { announcedStamps, identityOf, type Stamp } from '../known/stamp.js';

/** What the index knows and the consumer has not yet taken, so that a restart can make up for it. */
export class Debts {
  /** These are stored, and told again. */
  readonly untold = new Set<RemovedEvent | RenamedEvent>();
  /** These files are left out of the state. By identity, since their folder may move meanwhile. */
  readonly #unannounced = new Map<string, number>();

  isUnannounced(stamp: Stamp): boolean {
    return this.#unannounced.size > 0 && this.#unannounced.has(identityOf(stamp));
  }

  /** Returns whether the event matters to the state. */
  count(event: WatchEvent, change: 1 | -1): boolean {
    if (event.type === 'removed' || event.type === 'renamed') {
      this.untold[change > 0 ? 'add' : 'delete'](event);
      return true;
    }
    const stamp = announcedStamps.get(event);
    if (!stamp) return false;
    const count = (this.#unannounced.get(identityOf(stamp)) ?? 0) + change;
    if (count > 0) this.#unannounced.set(identityOf(stamp), count);
    else this.#unannounced.delete(identityOf(stamp));
    return true;
  }
}
