import type { Port } from '../write/port.js';

/** The most that a pipe keeps together when several processes write to it. */
const PIPE_BUF = process.platform === 'linux' ? 4096 : 512;

/** Turns marks that count text in UTF-16 units into ones that count bytes. */
function countInBytes(marks: number[], bytes: Uint8Array): number[] {
  let at = 0;
  let length = 0;
  const ends = [];
  for (const mark of marks) {
    if (mark < 0) {
      at += -mark - length;
      length = -mark;
    }
    // It passes the mark where a write ends in the middle of a surrogate pair.
    while (length < mark) {
      const first = bytes[at]!;
      at += first < 0x80 ? 1 : first < 0xe0 ? 2 : first < 0xf0 ? 3 : 4;
      length += first < 0xf0 ? 1 : 2;
    }
    ends.push(at);
  }
  return ends;
}

/** The bytes of several writes, which can be cut where one write ends and the next begins. */
export class Records {
  readonly bytes: Uint8Array;
  #marks: number[];

  /**
   * A mark is the sum of `length` over one write and all before it. It is negative after a write of
   * bytes, and positive after one of text.
   */
  constructor(bytes: Uint8Array, marks: number[]) {
    this.bytes = bytes;
    this.#marks = marks;
  }

  copy(): Records {
    return new Records(Buffer.from(this.bytes), this.#marks);
  }

  /** Where the write begins that holds the byte at `offset`. */
  startOfWrite(offset: number): number {
    if (offset >= this.bytes.length) return this.bytes.length;
    const index = this.#indexOfWrite(offset);
    return index === 0 ? 0 : this.#endOf(index - 1);
  }

  /** Where the write ends that holds the byte at `offset`. */
  endOfWrite(offset: number): number {
    return this.#endOf(this.#indexOfWrite(offset));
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

  #endOf(index: number): number {
    return Math.abs(this.#marks[index]!);
  }

  #indexOfWrite(offset: number): number {
    let low = 0;
    let high = this.#marks.length - 1;
    // Only now, because a plain file never asks. With ASCII there is nothing to do.
    if (this.#endOf(high) !== this.bytes.length)
      this.#marks = countInBytes(this.#marks, this.bytes);
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.#endOf(middle) > offset) high = middle;
      else low = middle + 1;
    }
    return low;
  }
}
