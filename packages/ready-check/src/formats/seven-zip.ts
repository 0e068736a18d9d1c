import { crc32 } from 'node:zlib';
import { BLOCK_SIZE, startsLike, type Format } from './source.js';

const START_SIZE = 32;

export const sevenZip: Format = {
  name: '7z',
  matches: (head) => startsLike(head, '7z\xbc\xaf\x27\x1c', 3),
  async findProblem(source) {
    // 7-Zip leaves this blank until everything else is written.
    const start = await source.read(0, START_SIZE);
    if (start.length < START_SIZE || crc32(start.subarray(12)) !== start.readUInt32LE(8)) {
      return 'the start header is unfinished';
    }
    let position = START_SIZE + Number(start.readBigUInt64LE(12));
    const end = position + Number(start.readBigUInt64LE(20));
    if (end > source.size) return 'the end header is missing';
    let checksum = 0;
    for (; position < end; position += BLOCK_SIZE) {
      checksum = crc32(await source.read(position, Math.min(BLOCK_SIZE, end - position)), checksum);
    }
    return checksum === start.readUInt32LE(28) ? undefined : 'the end header is unfinished';
  },
};
