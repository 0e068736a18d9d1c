import { tmpdir } from 'node:os';
import type { WaitOptions } from '@surewrite/core';
import { sizeOf } from '@surewrite/core/internal';
import { background, readFull, type FileHandle } from '@surewrite/fs';
import { failure } from './errors.js';
import type { Input } from './source.js';
import { openTempFile } from './temp-file.js';

const MOST_IN_MEMORY = 8 * 2 ** 20;
const READ_BYTES = 2 ** 20;

/** All of an input, so that writing it out can neither stall nor fail for the source's sake. */
export class Spool implements AsyncDisposable {
  size = 0;
  readonly #limits: WaitOptions;
  readonly #pieces: Uint8Array[] = [];
  #overflow: FileHandle | undefined;
  /** An input that is in memory already, and too large to be worth a copy. */
  #borrowed: Input | undefined;

  constructor(limits: WaitOptions) {
    this.#limits = limits;
  }

  async fill(input: Input): Promise<void> {
    for await (const batch of input.batches()) {
      this.size += sizeOf(batch);
      if (this.size <= MOST_IN_MEMORY) this.#pieces.push(Buffer.concat(batch));
      else if (input.isStream) await this.#spill(batch);
      else this.#borrowed = input;
    }
  }

  /** Each batch is only lent. */
  async *batches(): AsyncGenerator<Uint8Array[]> {
    yield* this.#borrowed?.batches() ?? [this.#pieces];
    if (!this.#overflow) return;
    const buffer = Buffer.allocUnsafe(READ_BYTES);
    for (let at = 0; ; at += READ_BYTES) {
      const bytes = await readFull(this.#overflow.fd, buffer, at);
      if (bytes.length === 0) return;
      yield [bytes];
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#overflow?.close();
  }

  async #spill(batch: Uint8Array[]): Promise<void> {
    this.#overflow ??= await openTempFile(tmpdir(), this.#limits);
    await background.write(this.#overflow.fd, batch).catch((error) => {
      throw failure('keep the input in', tmpdir(), error);
    });
  }
}
