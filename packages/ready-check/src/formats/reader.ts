/** A file's bytes. A read is short only at the end of the file. */
export interface ByteSource {
  readonly size: number;
  read(position: number, length: number): Promise<Buffer>;
}

/** Says in a few words what is missing, or nothing if the file is complete. */
export type Checker = (reader: Reader) => Promise<string | undefined>;

export const BLOCK_BYTES = 64 * 1024;

/** Keeps one block, so that walking over many small headers costs few reads. */
export class Reader implements ByteSource {
  readonly size: number;
  readonly #source: ByteSource;
  #start = 0;
  #block: Buffer = Buffer.alloc(0);

  constructor(source: ByteSource) {
    this.size = source.size;
    this.#source = source;
  }

  async read(position: number, length: number): Promise<Buffer> {
    return (await this.readAtLeast(position, length)).subarray(0, length);
  }

  /** Also returns whatever else of the block follows. */
  async readAtLeast(position: number, length: number): Promise<Buffer> {
    if (position >= this.size) return Buffer.alloc(0);
    const end = Math.min(position + length, this.size);
    if (position < this.#start || end > this.#start + this.#block.length) {
      this.#block = await this.#source.read(position, Math.max(length, BLOCK_BYTES));
      this.#start = position;
    }
    return this.#block.subarray(position - this.#start);
  }

  /** The position of the next such byte, or the size if there is none. */
  async find(byte: number, from: number): Promise<number> {
    for (
      let at = from, bytes;
      (bytes = await this.readAtLeast(at, 1)).length > 0;
      at += bytes.length
    ) {
      const index = bytes.indexOf(byte);
      if (index >= 0) return at + index;
    }
    return this.size;
  }
}
