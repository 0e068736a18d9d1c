import { crc32, createInflateRaw } from 'node:zlib';
import type { Checker, Reader } from './reader.js';

const FLAG = { headerCrc: 2, extra: 4, name: 8, comment: 16 };
const TRAILER_BYTES = 8;

async function skipHeader(reader: Reader, start: number): Promise<number> {
  const header = await reader.read(start, 12);
  if (header.length < 12) return reader.size;
  const flags = header[3]!;
  let at = start + 10;
  if (flags & FLAG.extra) at += 2 + header.readUInt16LE(10);
  if (flags & FLAG.name) at = (await reader.find(0, at)) + 1;
  if (flags & FLAG.comment) at = (await reader.find(0, at)) + 1;
  return flags & FLAG.headerCrc ? at + 2 : at;
}

/** Where the compressed data ends, and the trailer that should follow. Undefined if it does not. */
async function inflate(reader: Reader, start: number) {
  const stream = createInflateRaw();
  let [crc, size] = [0, 0];
  stream.on('data', (bytes: Buffer) => {
    crc = crc32(bytes, crc);
    size += bytes.length;
  });
  // Bad data is an answer here, not an error.
  const damaged = new Promise<false>((resolve) => stream.on('error', () => resolve(false)));
  const ended = new Promise<true>((resolve) => stream.on('end', () => resolve(true)));
  try {
    // The stream has found its end when it leaves input unread.
    for (let at = start; stream.bytesWritten === at - start;) {
      const bytes = await reader.readAtLeast(at, 1);
      if (bytes.length === 0) return undefined;
      // A write that fails never calls back.
      await new Promise<void>((resolve) => {
        stream.once('error', resolve).write(bytes, () => {
          stream.off('error', resolve);
          resolve();
        });
      });
      if (stream.errored) return undefined;
      at += bytes.length;
    }
    if (!(await Promise.race([ended, damaged]))) return undefined;
    const trailer = Buffer.alloc(TRAILER_BYTES);
    trailer.writeUInt32LE(crc);
    trailer.writeUInt32LE(size % 2 ** 32, 4);
    return { end: start + stream.bytesWritten, trailer };
  } finally {
    stream.destroy();
  }
}

// Nothing marks the end of a gzip file, so only inflating all of it can find the trailer.
export const checkGzip: Checker = async (reader) => {
  let at = 0;
  do {
    const member = await inflate(reader, await skipHeader(reader, at));
    if (!member) return 'the compressed data does not reach its end';
    if (!member.trailer.equals(await reader.read(member.end, TRAILER_BYTES))) {
      return 'the closing checksum is missing or wrong';
    }
    at = member.end + TRAILER_BYTES;
  } while ((await reader.read(at, 1))[0] === 0x1f);
  return undefined;
};
