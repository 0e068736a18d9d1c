import { endsInHighSurrogate } from '../write/utf8.js';
import { Records } from './records.js';

const NOTHING = Buffer.alloc(0);
/** V8 gives a string of over 128 KiB pages of its own, at several times the cost of encoding it. */
const MOST_JOINED = 32 * 1024;

/**
 * Gathers small writes. Text is joined as a string and encoded in long runs, into memory
 * that is used again: that is several times cheaper than encoding each piece.
 */
export class Batch {
  readonly #capacity: number;
  #memory = NOTHING;
  #used = 0;
  #text = '';
  /** The sum of the writes' lengths, and that sum after each, as `Records` takes them. */
  #length = 0;
  readonly #marks: number[] = [];
  #count = 0;
  /** The `#length` up to which `tryText` and `tryBytes` work. */
  #textLimit = 0;
  #bytesLimit = 0;

  constructor(usualBytes: number) {
    // A UTF-16 unit takes at most three bytes, and the last piece may overshoot.
    this.#capacity = usualBytes + Math.min(usualBytes, MOST_JOINED * 2) * 3;
  }

  /** In bytes, though text not yet encoded counts one for each UTF-16 unit. */
  get size(): number {
    return this.#used + this.#text.length;
  }

  add(chunk: string | Uint8Array): void {
    const limit = this.#length + chunk.length + 1;
    if (typeof chunk === 'string') {
      if (this.#text.length + chunk.length >= MOST_JOINED) this.#encodeWholeCharacters();
      this.#textLimit = limit;
      this.tryText(chunk);
    } else {
      if (this.#text !== '') this.#encodeText();
      this.#reserve(chunk.length);
      this.#bytesLimit = limit;
      this.tryBytes(chunk);
    }
    this.disallow();
  }

  /** The usual write, kept to a few steps. Returns false, with nothing done, if it is not allowed. */
  tryText(text: string): boolean {
    const length = this.#length + text.length;
    if (length >= this.#textLimit || text.length === 0) return false;
    this.#text += text;
    this.#marks[this.#count++] = this.#length = length;
    return true;
  }

  tryBytes(bytes: Uint8Array): boolean {
    const length = this.#length + bytes.length;
    if (length >= this.#bytesLimit || bytes.length === 0) return false;
    this.#memory.set(bytes, this.#used);
    this.#used += bytes.length;
    this.#marks[this.#count++] = -(this.#length = length);
    return true;
  }

  /** Allows more of the kind that was added last, until the batch has this size or is changed. */
  allowUpTo(size: number): void {
    const limit = (room: number) => this.#length + Math.min(size - this.size, room);
    if (this.#text !== '') this.#textLimit = limit(MOST_JOINED - this.#text.length);
    else this.#bytesLimit = limit(this.#memory.length - this.#used);
  }

  disallow(): void {
    this.#textLimit = this.#bytesLimit = 0;
  }

  /** Removes and returns the first half of a surrogate pair, if the batch ends in one. */
  takeHalfCharacter(): string {
    const half = this.#cutHalfCharacter();
    if (half !== '') this.#marks[this.#count - 1] = --this.#length;
    return half;
  }

  /** Empties the batch. The bytes are only lent: the next addition overwrites them. */
  take(): Records {
    this.disallow();
    this.#encodeText();
    const bytes = this.#memory.subarray(0, this.#used);
    const marks = this.#marks.slice(0, this.#count);
    this.#used = this.#length = this.#count = 0;
    if (this.#memory.length > this.#capacity) this.surrender();
    return new Records(bytes, marks);
  }

  /** Turns the latest loan into a gift. */
  surrender(): void {
    this.#memory = NOTHING;
  }

  #cutHalfCharacter(): string {
    if (!endsInHighSurrogate(this.#text)) return '';
    const half = this.#text.slice(-1);
    this.#text = this.#text.slice(0, -1);
    return half;
  }

  #encodeWholeCharacters(): void {
    const half = this.#cutHalfCharacter();
    this.#encodeText();
    this.#text = half;
  }

  #encodeText(): void {
    const text = this.#text;
    const mostBytes = text.length * 3;
    this.#reserve(this.#used + mostBytes <= this.#capacity ? mostBytes : Buffer.byteLength(text));
    this.#used += this.#memory.write(text, this.#used);
    this.#text = '';
  }

  #reserve(count: number): void {
    const needed = this.#used + count;
    if (needed <= this.#memory.length) return;
    const memory = Buffer.allocUnsafeSlow(Math.max(Math.min(needed * 4, this.#capacity), needed));
    this.#memory.copy(memory, 0, 0, this.#used);
    this.#memory = memory;
  }
}
