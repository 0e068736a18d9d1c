import { Listing, type Stamp } from '@surewrite/fs';

/** A finished version of a file. */
export interface Known extends Stamp {
  /** Set if it was passed over at the start, rather than announced. */
  isInitial?: boolean;
  /** Set if it was renamed to where another file is or was, and has yet to be announced there. */
  isDueAs?: 'new' | 'replacement';
}

/** The finished files of one folder: those passed over at the start, and what has changed since. */
export class FileIndex {
  /** A listing that was found to hold no news, for as long as the index stays as it is. */
  agreesWith: Listing | undefined;
  #initial = Listing.EMPTY;
  /** Undefined hides an initial file. */
  #changes: Map<string, Known | undefined> | undefined;

  adopt(initial: Listing): void {
    this.#initial = this.agreesWith = initial;
  }

  get(name: string): Known | undefined {
    if (this.#changes?.has(name)) return this.#changes.get(name);
    const index = this.#initial.indexOf(name);
    return index < 0 ? undefined : this.#initialAt(index);
  }

  set(name: string, known: Known | undefined): void {
    this.agreesWith = undefined;
    if (!known && this.#initial.indexOf(name) < 0) this.#changes?.delete(name);
    else (this.#changes ??= new Map()).set(name, known);
  }

  delete(name: string): void {
    this.set(name, undefined);
  }

  /** The initial files are here whether or not the filter accepts them. */
  *[Symbol.iterator](): Generator<[string, Known]> {
    for (let index = 0; index < this.#initial.count; index++) {
      const [name, known] = [this.#initial.nameAt(index), this.#initialAt(index)];
      if (known && !this.#changes?.has(name)) yield [name, known];
    }
    for (const [name, known] of this.#changes ?? []) if (known) yield [name, known];
  }

  #initialAt(index: number): Known | undefined {
    if (this.#initial.kindAt(index) !== 'file') return undefined;
    return Object.assign(this.#initial.statusAt(index), { isInitial: true });
  }
}
