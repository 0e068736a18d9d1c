import { decodeName, encodeName } from './names.js';
import { CHANGED, FIELDS, fromRecord, IS_LINK, MODE, NAME_END } from './record.js';
import { kindOf, type Kind, type Status } from './status.js';

/**
 * A folder's entries at one moment, sorted, in two buffers. A file costs no object until something
 * happens to it, which is what makes a large tree quick to start and cheap to keep.
 */
export class Listing {
  static readonly EMPTY = new Listing(Buffer.alloc(0), Buffer.alloc(0));

  readonly count: number;
  readonly #names: Buffer;
  readonly #records: Buffer;
  readonly #fields: Float64Array;

  constructor(names: Buffer, records: Buffer) {
    this.#fields = new Float64Array(
      records.buffer,
      records.byteOffset,
      records.length / Float64Array.BYTES_PER_ELEMENT,
    );
    this.count = this.#fields.length / FIELDS;
    this.#names = names;
    this.#records = records;
  }

  equals(other: Listing | undefined): boolean {
    return !!other && this.#records.equals(other.#records) && this.#names.equals(other.#names);
  }

  *indexes(): Generator<number> {
    for (let index = 0; index < this.count; index++) yield index;
  }

  /** -1 if the name is not there. */
  indexOf(name: string): number {
    if (this.count === 0) return -1;
    const key = encodeName(name);
    for (let low = 0, high = this.count; low < high;) {
      const middle = (low + high) >>> 1;
      const order = key.compare(this.#names, this.#nameStart(middle), this.#nameStart(middle + 1));
      if (order === 0) return middle;
      if (order < 0) high = middle;
      else low = middle + 1;
    }
    return -1;
  }

  nameAt(index: number): string {
    return decodeName(this.#names.subarray(this.#nameStart(index), this.#nameStart(index + 1)));
  }

  kindAt(index: number): Kind {
    return kindOf(this.#field(index, MODE));
  }

  isLinkAt(index: number): boolean {
    return (this.#field(index, MODE) & IS_LINK) !== 0;
  }

  changedAt(index: number): number {
    return this.#field(index, CHANGED);
  }

  statusAt(index: number): Status {
    return fromRecord(this.#fields, index * FIELDS);
  }

  #nameStart(index: number): number {
    return index === 0 ? 0 : this.#field(index - 1, NAME_END);
  }

  #field(index: number, offset: number): number {
    return this.#fields[index * FIELDS + offset]!;
  }
}
