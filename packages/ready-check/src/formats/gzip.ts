import { crc32, createInflateRaw } from 'node:zlib';
import { BLOCK_SIZE, findByte, startsLike, type ByteSource, type Format } from './source.js';

const SIGNATURE = '\x1f\x8b\x08';
const [HEADER_CRC, EXTRA, NAME, COMMENT] = [2, 4, 8, 16];
const TRAILER_SIZE = 8;

export const gzip: Format = {
  name: 'gzip',
  matches: (head) => startsLike(head, SIGNATURE, 1),
  // Member by member, because Gunzip takes a trailing newline for a broken member.
  async findProblem(source) {
    let position = 0;
    do {
      const member = await inflate(source, await skipHeader(source, position));
      if (!member) return 'the compressed data is cut short or damaged';
      const trailer = await source.read(member.end, TRAILER_SIZE);
      if (trailer.length < TRAILER_SIZE) return 'the checksum is missing';
      if (trailer.readUInt32LE(0) !== member.checksum) return 'the checksum is wrong';
      if (trailer.readUInt32LE(4) !== member.size % 2 ** 32) return 'the length is wrong';
      position = member.end + TRAILER_SIZE;
    } while (startsLike(await source.read(position, 2), SIGNATURE, 1));
    return undefined;
  },
};

async function skipHeader(source: ByteSource, position: number): Promise<number> {
  const header = await source.read(position, 12);
  if (header.length < 12) return source.size;
  const flags = header.readUInt8(3);
  position += flags & EXTRA ? 12 + header.readUInt16LE(10) : 10;
  if (flags & NAME) position = (await findByte(source, 0, position)) + 1;
  if (flags & COMMENT) position = (await findByte(source, 0, position)) + 1;
  return flags & HEADER_CRC ? position + 2 : position;
}

/** Measures one deflate stream and drops its output. Undefined if it is damaged or has no input. */
async function inflate(source: ByteSource, start: number) {
  const inflater = createInflateRaw({ chunkSize: BLOCK_SIZE });
  let checksum = 0;
  let size = 0;
  inflater.on('data', (bytes: Buffer) => {
    checksum = crc32(bytes, checksum);
    size += bytes.length;
  });
  let settle: (accepted: boolean) => void = () => {};
  inflater.on('error', () => settle(false));
  try {
    // The stream has ended once zlib leaves input unused, which the trailer guarantees.
    for (let fed = 0; inflater.bytesWritten === fed;) {
      const input = await source.read(start + fed, BLOCK_SIZE);
      if (input.length === 0) return undefined;
      fed += input.length;
      const accepted = await new Promise<boolean>((resolve) => {
        settle = resolve;
        inflater.write(input, (error) => resolve(!error));
      });
      if (!accepted) return undefined;
    }
    while (inflater.read() !== null);
    return { end: start + inflater.bytesWritten, checksum, size };
  } finally {
    inflater.destroy();
  }
}
