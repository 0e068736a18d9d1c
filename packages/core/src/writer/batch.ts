import { endsInHighSurrogate } from '../write/utf8.js';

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

  constructor(usualBytes: number) {
    // A UTF-16 unit takes at most three bytes, and the last piece may overshoot.
    this.#capacity = usualBytes + Math.min(usualBytes, MOST_JOINED * 2) * 3;
  }

  /** In bytes, though text not yet encoded counts one for each UTF-16 unit. */
  get size(): number {
    return this.#used + this.#text.length;
  }

  addText(text: string): void {
    if (this.#text.length >= MOST_JOINED) {
      const half = this.takeHalfCharacter();
      this.#encodeText();
      this.#text = half;
    }
    this.#text += text;
  }

  addBytes(bytes: Uint8Array): void {
    if (this.#text !== '') this.#encodeText();
    this.#reserve(bytes.length);
    this.#memory.set(bytes, this.#used);
    this.#used += bytes.length;
  }

  /** Removes and returns the first half of a surrogate pair, if the batch ends in one. */
  takeHalfCharacter(): string {
    if (!endsInHighSurrogate(this.#text)) return '';
    const half = this.#text.slice(-1);
    this.#text = this.#text.slice(0, -1);
    return half;
  }

  /** Empties the batch. The bytes are only lent: the next addition overwrites them. */
  take(): Buffer {
    this.#encodeText();
    const bytes = this.#memory.subarray(0, this.#used);
    this.#used = 0;
    if (this.#memory.length > this.#capacity) this.surrender();
    return bytes;
  }

  /** Turns the latest loan into a gift. */
  surrender(): void {
    this.#memory = NOTHING;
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
