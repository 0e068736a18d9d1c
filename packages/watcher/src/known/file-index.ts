import { Listing } from './listing.js';
import type { Stamp } from './stamp.js';

/** The finished files of one folder: those passed over at the start, and what has changed since. */
export class FileIndex {
  /** A listing that was found to hold no news, for as long as the index stays as it is. */
  agreesWith: Listing | undefined;
  #initial = Listing.EMPTY;
  /** Undefined hides an initial file. */
  readonly #changes = new Map<string, Stamp | undefined>();

  adopt(initial: Listing): void {
    this.#initial = initial;
  }

  get(name: string): Stamp | undefined {
    if (this.#changes.has(name)) return this.#changes.get(name);
    const index = this.#initial.indexOf(name);
    return index < 0 ? undefined : this.#initialAt(index);
  }

  set(name: string, stamp: Stamp): void {
    this.agreesWith = undefined;
    this.#changes.set(name, stamp);
  }

  delete(name: string): void {
    this.agreesWith = undefined;
    if (this.#initial.indexOf(name) < 0) this.#changes.delete(name);
    else this.#changes.set(name, undefined);
  }

  /** The initial files are here whether or not the filter accepts them. */
  *[Symbol.iterator](): Generator<[string, Stamp]> {
    for (let index = 0; index < this.#initial.count; index++) {
      const [name, stamp] = [this.#initial.nameAt(index), this.#initialAt(index)];
      if (stamp && !this.#changes.has(name)) yield [name, stamp];
    }
    for (const [name, stamp] of this.#changes) if (stamp) yield [name, stamp];
  }

  #initialAt(index: number): Stamp | undefined {
    if (this.#initial.kindAt(index) !== 'file') return undefined;
    return Object.assign(this.#initial.stampAt(index), { isInitial: true });
  }
}
