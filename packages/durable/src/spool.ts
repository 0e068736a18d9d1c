import type { FileHandle } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { sizeOf } from '@surewrite/core/internal';
import { failure } from './errors.js';
import type { Input } from './source.js';
import { background, readFull } from './system/calls.js';
import { tempFile } from './temp-file.js';

const MOST_IN_MEMORY = 8 * 2 ** 20;
const READ_BYTES = 2 ** 20;

/** All of an input, so that writing it out can neither stall nor fail for the source's sake. */
export class Spool implements AsyncDisposable {
  size = 0;
  #pieces: Uint8Array[] = [];
  #overflow: FileHandle | undefined;

  async fill(input: Input): Promise<void> {
    for await (const batch of input.batches()) {
      this.size += sizeOf(batch);
      if (this.size <= MOST_IN_MEMORY) this.#pieces.push(Buffer.concat(batch));
      else await this.#spill(batch);
    }
  }

  /** Writes at `position`, or else at the descriptor's own. */
  async copyTo(fd: number, position?: number): Promise<void> {
    let written = await background.write(fd, this.#pieces, position);
    const buffer = this.#overflow && Buffer.allocUnsafe(READ_BYTES);
    for (let at = 0; buffer; at += READ_BYTES) {
      const bytes = await readFull(this.#overflow!.fd, buffer, at);
      if (bytes.length === 0) return;
      written += await background.write(
        fd,
        bytes,
        position === undefined ? undefined : position + written,
      );
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#overflow?.close();
  }

  async #spill(batch: Uint8Array[]): Promise<void> {
    this.#overflow ??= await tempFile();
    await background.write(this.#overflow.fd, batch).catch((error) => {
      throw failure('keep the input in', tmpdir(), error);
    });
  }
}
