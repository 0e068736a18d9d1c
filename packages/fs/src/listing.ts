import type { BigIntStats } from 'node:fs';
import { decodeName, encodeName } from './names.js';
import { hashAttributes, kindOf, microseconds, type Kind, type Status } from './status.js';

// The layout of `Record` in the addon's listing.h.
const [NAME_END, MODE, DEVICE, INODE, SIZE, BORN, MODIFIED, CHANGED, USER, GROUP, LINKS, FIELDS] = [
  0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11,
] as const;
const IS_LINK = 0x1_0000;

export const RECORD_BYTES = FIELDS * Float64Array.BYTES_PER_ELEMENT;

/** The record for an entry; without `stats`, for one that could not be examined. */
export function toRecord(nameEnd: number, stats?: BigIntStats, isLink = false): number[] {
  if (!stats) return [nameEnd];
  return [
    nameEnd,
    Number(stats.mode) | (isLink ? IS_LINK : 0),
    ...[stats.dev, stats.ino, stats.size].map(Number),
    ...[stats.birthtimeNs, stats.mtimeNs, stats.ctimeNs].map(microseconds),
    ...[stats.uid, stats.gid, stats.nlink].map(Number),
  ];
}

/**
 * A folder's entries at one moment, sorted, in two buffers. A file costs no object until something
 * happens to it, which is what makes a large tree quick to start and cheap to keep.
 */
export class Listing {
  static readonly EMPTY = new Listing(Buffer.alloc(0), Buffer.alloc(0));

  readonly count: number;
  readonly #names: Buffer;
  readonly #records: Buffer;

  constructor(names: Buffer, records: Buffer) {
    this.count = records.length / RECORD_BYTES;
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
    const field = (offset: number) => this.#field(index, offset);
    const mode = field(MODE) & ~IS_LINK;
    return {
      kind: kindOf(mode),
      isLink: this.isLinkAt(index),
      device: field(DEVICE),
      inode: field(INODE),
      born: field(BORN),
      size: field(SIZE),
      modified: field(MODIFIED),
      changed: field(CHANGED),
      attributes: hashAttributes(mode, field(USER), field(GROUP), field(LINKS)),
    };
  }

  #nameStart(index: number): number {
    return index === 0 ? 0 : this.#field(index - 1, NAME_END);
  }

  #field(index: number, offset: number): number {
    return this.#records.readDoubleLE(
      index * RECORD_BYTES + offset * Float64Array.BYTES_PER_ELEMENT,
    );
  }
}
