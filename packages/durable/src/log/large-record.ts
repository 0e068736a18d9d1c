import { crc32 } from 'node:zlib';
import { endsInHighSurrogate } from '@surewrite/core/internal';
import { immediate, nextTurn } from '@surewrite/fs';
import { RECORD_HEADER_BYTES, seal } from './format.js';

/** Bytes or characters: a few milliseconds of work. */
const SLICE = 2 ** 20;
const HUGE_PAGE_BYTES = 2 ** 21;

/** Room for a header and `length` bytes. In small pages, the faults would cost more than the copy. */
function allocate(length: number): Buffer {
  const size = RECORD_HEADER_BYTES + length;
  if (size < 2 * HUGE_PAGE_BYTES || !immediate.hasAddon()) return Buffer.allocUnsafeSlow(size);
  const memory = Buffer.allocUnsafeSlow(size + 2 * HUGE_PAGE_BYTES);
  const start = immediate.preferHugePages(memory);
  return memory.subarray(start, start + size);
}

async function encode(text: string, length: number): Promise<Buffer> {
  const bytes = allocate(length);
  for (let rest = text, at = RECORD_HEADER_BYTES; rest; await nextTurn()) {
    const count = endsInHighSurrogate(rest.slice(0, SLICE)) ? SLICE - 1 : SLICE;
    at += bytes.write(rest.slice(0, count), at);
    rest = rest.slice(count);
  }
  return bytes;
}

/** A record that would hold the event loop if it were encoded and summed in one go. */
export class LargeRecord {
  readonly #content: string | Buffer;

  /** Bytes are copied now, because the caller may change them. Text cannot change, and waits. */
  constructor(
    record: string | Uint8Array,
    readonly length: number,
    readonly offset: number,
  ) {
    if (typeof record === 'string') this.#content = record;
    else (this.#content = allocate(length)).set(record, RECORD_HEADER_BYTES);
  }

  /** The record with its header. */
  async finish(): Promise<Buffer> {
    const content = this.#content;
    const bytes = typeof content === 'string' ? await encode(content, this.length) : content;
    let checksum = 0;
    for (let at = RECORD_HEADER_BYTES; at < bytes.length; at += SLICE, await nextTurn()) {
      checksum = crc32(bytes.subarray(at, at + SLICE), checksum);
    }
    seal(bytes, 0, this.length, checksum, this.offset);
    return bytes;
  }
}
