import { RECORD_HEADER_BYTES, seal } from './format.js';

const FIRST_BYTES = 4096;

/** The records that will share a sync, as they will stand in the file. */
export class Batch {
  readonly onDisk: Promise<void>;
  resolve!: () => void;
  reject!: (error: Error) => void;
  #memory = Buffer.allocUnsafe(FIRST_BYTES);
  #used = 0;

  constructor(readonly offset: number) {
    this.onDisk = new Promise((resolve, reject) => Object.assign(this, { resolve, reject }));
  }

  get bytes(): Buffer {
    return this.#memory.subarray(0, this.#used);
  }

  add(record: string | Uint8Array, length: number): void {
    const start = this.#used + RECORD_HEADER_BYTES;
    if (start + length > this.#memory.length) {
      const memory = Buffer.allocUnsafe(Math.max(start + length, this.#memory.length * 4));
      this.#memory.copy(memory, 0, 0, this.#used);
      this.#memory = memory;
    }
    if (typeof record === 'string') this.#memory.write(record, start);
    else this.#memory.set(record, start);
    seal(this.#memory, this.#used, length, this.offset + this.#used);
    this.#used = start + length;
  }
}
