import type { Port } from '../write/port.js';

/** The most that a pipe keeps together when several processes write to it. */
const PIPE_BUF = process.platform === 'linux' ? 4096 : 512;

function findEnds(bytes: Uint8Array, lengths: number[]): Float64Array {
  const ends = new Float64Array(lengths.length);
  let at = 0;
  for (let n = 0; n < lengths.length; n++) ends[n] = at += Math.abs(lengths[n]!);
  if (at === bytes.length) return ends; // All text was ASCII.

  at = 0;
  // Below 0 after a write that ends in the middle of a surrogate pair.
  let unitsLeft = 0;
  for (let n = 0; n < lengths.length; n++) {
    const length = lengths[n]!;
    if (length < 0) at -= length;
    else unitsLeft += length;
    while (unitsLeft > 0) {
      const first = bytes[at]!;
      at += first < 0x80 ? 1 : first < 0xe0 ? 2 : first < 0xf0 ? 3 : 4;
      unitsLeft -= first < 0xf0 ? 1 : 2;
    }
    ends[n] = at;
  }
  return ends;
}

/** The bytes of several writes, which can be cut where one write ends and the next begins. */
export class Records {
  readonly bytes: Uint8Array;
  readonly #lengths: number[];
  #ends: Float64Array | undefined;

  /** `lengths` has the UTF-16 units of each write of text, and minus the size of each of bytes. */
  constructor(bytes: Uint8Array, lengths: number[]) {
    this.bytes = bytes;
    this.#lengths = lengths;
  }

  copy(): Records {
    return new Records(Buffer.from(this.bytes), this.#lengths);
  }

  /** Where the write begins that holds the byte at `offset`. */
  startOfWrite(offset: number): number {
    if (offset >= this.bytes.length) return this.bytes.length;
    const index = this.#indexOfWrite(offset);
    return index === 0 ? 0 : this.#ends![index - 1]!;
  }

  /** Where the write ends that holds the byte at `offset`. */
  endOfWrite(offset: number): number {
    const index = this.#indexOfWrite(offset);
    return this.#ends![index]!;
  }

  /** The bytes from `start` to `end`, in pieces that the port will keep whole. */
  piecesFor(port: Pick<Port, 'writeEach'>, start = 0, end = this.bytes.length): Uint8Array[] {
    const most = port.writeEach ? PIPE_BUF : Infinity;
    const { buffer, byteOffset } = this.bytes;
    const pieces = [];
    while (start < end) {
      let cut = end - start <= most ? end : this.startOfWrite(start + most);
      if (cut <= start) cut = this.endOfWrite(start);
      pieces.push(new Uint8Array(buffer, byteOffset + start, cut - start));
      start = cut;
    }
    return pieces;
  }

  #indexOfWrite(offset: number): number {
    // Found only now, because a plain file never asks.
    const ends = (this.#ends ??= findEnds(this.bytes, this.#lengths));
    let [low, high] = [0, ends.length - 1];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (ends[middle]! > offset) high = middle;
      else low = middle + 1;
    }
    return low;
  }
}
