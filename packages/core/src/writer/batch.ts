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
  /** Of each write, in the form that `Records` takes. */
  readonly #lengths: number[] = [];
  #count = 0;
  #textAllowed = 0;
  #bytesAllowed = 0;

  constructor(usualBytes: number) {
    // A UTF-16 unit takes at most three bytes, and the last piece may overshoot.
    this.#capacity = usualBytes + Math.min(usualBytes, MOST_JOINED * 2) * 3;
  }

  /** In bytes, though text not yet encoded counts one for each UTF-16 unit. */
  get size(): number {
    return this.#used + this.#text.length;
  }

  /** The usual write, kept to a few steps. Returns false, with nothing done, if it is not allowed. */
  tryText(text: string): boolean {
    const { length } = text;
    if (length >= this.#textAllowed || length === 0) return false;
    this.#textAllowed -= length;
    this.#text += text;
    this.#lengths[this.#count++] = length;
    return true;
  }

  tryBytes(bytes: Uint8Array): boolean {
    const { length } = bytes;
    if (length >= this.#bytesAllowed || length === 0) return false;
    this.#bytesAllowed -= length;
    this.#memory.set(bytes, this.#used);
    this.#used += length;
    this.#lengths[this.#count++] = -length;
    return true;
  }

  /** Allows more of the kind that was added last, until the batch has this size or is changed. */
  allowUpTo(size: number): void {
    const isText = this.#text !== '';
    const room = Math.max(size - this.size, 0);
    this.#textAllowed = isText ? Math.min(room, MOST_JOINED - this.#text.length) : 0;
    this.#bytesAllowed = isText ? 0 : Math.min(room, this.#memory.length - this.#used);
  }

  add(chunk: string | Uint8Array): void {
    this.allowUpTo(0);
    if (chunk.length === 0) return;
    if (typeof chunk === 'string') {
      if (this.#text.length + chunk.length >= MOST_JOINED) this.#encodeWholeCharacters();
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

  /** Empties the batch. The bytes are only lent: the next addition overwrites them. */
  take(): Records {
    this.allowUpTo(0);
    this.#encodeText();
    const bytes = this.#memory.subarray(0, this.#used);
    const lengths = this.#lengths.slice(0, this.#count);
    this.#used = this.#count = 0;
    if (this.#memory.length > this.#capacity) this.surrender();
    return new Records(bytes, lengths);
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
