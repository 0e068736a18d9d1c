import { endsInHighSurrogate } from '../write/utf8.js';
import { Records } from './records.js';

const NOTHING = Buffer.alloc(0);
const NO_LENGTHS = new Float64Array(0);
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
  /** Of each write, in the form that `Records` takes. */
  #lengths = NO_LENGTHS;
  #count = 0;

  constructor(usualBytes: number) {
    // A UTF-16 unit takes at most three bytes, and the last piece may overshoot.
    this.#capacity = usualBytes + Math.min(usualBytes, MOST_JOINED * 2) * 3;
  }

  /** In bytes, though text not yet encoded counts one for each UTF-16 unit. */
  get size(): number {
    return this.#used + this.#text.length;
  }

  add(chunk: string | Uint8Array): void {
    if (chunk.length === 0) return;
    if (this.#count === this.#lengths.length) this.#growLengths();
    if (typeof chunk === 'string') {
      if (this.#text.length >= MOST_JOINED) this.#encodeWholeCharacters();
      this.#text += chunk;
      this.#lengths[this.#count++] = chunk.length;
    } else {
      if (this.#text !== '') this.#encodeText();
      this.#reserve(chunk.length);
      this.#memory.set(chunk, this.#used);
      this.#used += chunk.length;
      this.#lengths[this.#count++] = -chunk.length;
    }
  }

  /** Removes and returns the first half of a surrogate pair, if the batch ends in one. */
  takeHalfCharacter(): string {
    const half = this.#cutHalfCharacter();
    if (half !== '') this.#lengths[this.#count - 1]!--;
    return half;
  }

  /** Empties the batch. The memory is only lent: the next addition overwrites it. */
  take(): Records {
    this.#encodeText();
    const bytes = this.#memory.subarray(0, this.#used);
    const lengths = this.#lengths.subarray(0, this.#count);
    this.#used = this.#count = 0;
    if (this.#memory.length > this.#capacity) this.surrender();
    return new Records(bytes, lengths);
  }

  /** Turns the latest loan into a gift. */
  surrender(): void {
    this.#memory = NOTHING;
    this.#lengths = NO_LENGTHS;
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

  #growLengths(): void {
    const lengths = new Float64Array(Math.max(this.#count * 4, 16));
    lengths.set(this.#lengths);
    this.#lengths = lengths;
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
