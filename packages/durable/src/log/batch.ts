import { crc32 } from 'node:zlib';
import { RECORD_HEADER_BYTES, seal } from './format.js';
import { LargeRecord } from './large-record.js';

const FIRST_BLOCK_BYTES = 4096;
const MOST_BLOCK_BYTES = 2 ** 20;
const LARGE_RECORD_BYTES = 128 * 1024;

/** The records that will share a sync, as they will stand in the file. */
export class Batch {
  readonly onDisk: Promise<void>;
  resolve!: () => void;
  reject!: (error: Error) => void;
  size = 0;
  readonly #parts: (Buffer | LargeRecord)[] = [];
  /** Small records are gathered here, and the bytes before `#start` are in `#parts`. */
  #block = Buffer.allocUnsafe(FIRST_BLOCK_BYTES);
  #start = 0;
  #used = 0;

  constructor(readonly offset: number) {
    this.onDisk = new Promise((resolve, reject) => Object.assign(this, { resolve, reject }));
  }

  add(record: string | Uint8Array, length: number): void {
    if (length < LARGE_RECORD_BYTES) {
      this.#gather(record, length);
    } else {
      this.#endPart();
      this.#parts.push(new LargeRecord(record, length, this.offset + this.size));
    }
    this.size += RECORD_HEADER_BYTES + length;
  }

  /** Call it once, when no more records will be added. */
  async finish(): Promise<Buffer[]> {
    this.#endPart();
    const pieces: Buffer[] = [];
    for (const part of this.#parts)
      pieces.push(part instanceof LargeRecord ? await part.finish() : part);
    return pieces;
  }

  #gather(record: string | Uint8Array, length: number): void {
    const needed = RECORD_HEADER_BYTES + length;
    if (this.#used + needed > this.#block.length) {
      this.#endPart();
      const size = Math.min(this.#block.length * 4, MOST_BLOCK_BYTES);
      this.#block = Buffer.allocUnsafe(Math.max(needed, size));
      this.#start = this.#used = 0;
    }
    const [block, at] = [this.#block, this.#used];
    const data = block.subarray(at + RECORD_HEADER_BYTES, at + needed);
    if (typeof record === 'string') data.write(record);
    else data.set(record);
    seal(block, at, length, crc32(data), this.offset + this.size);
    this.#used += needed;
  }

  #endPart(): void {
    if (this.#used > this.#start) this.#parts.push(this.#block.subarray(this.#start, this.#used));
    this.#start = this.#used;
  }
}
