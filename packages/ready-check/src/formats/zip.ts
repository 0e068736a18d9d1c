import { BLOCK_SIZE, readTail, startsLike, type ByteSource, type Format } from './source.js';

const END = 'PK\x05\x06';
const END_SIZE = 22;
const LONGEST_COMMENT = 0xffff;
const LOCATOR_SIZE = 20;
const ZIP64_END_SIZE = 56;

export const zip: Format = {
  name: 'zip',
  matches: (head) => startsLike(head, 'PK\x03\x04', 3) || startsLike(head, END, 3),
  async findProblem(source) {
    const tail = await readTail(source, END_SIZE + LONGEST_COMMENT + BLOCK_SIZE);
    const tailStart = source.size - tail.length;
    for (let at = tail.indexOf(END); at >= 0; at = tail.indexOf(END, at + 1)) {
      const record = tail.subarray(at);
      if (record.length < END_SIZE) break;
      if (!(await closesDirectory(source, record, tailStart + at))) continue;
      const comment = record.subarray(END_SIZE);
      return comment.length < record.readUInt16LE(20) ? 'the comment is cut short' : undefined;
    }
    return 'the central directory is missing';
  },
};

/** A nested archive fails this, because its offsets count from its own start. */
async function closesDirectory(source: ByteSource, record: Buffer, position: number) {
  let end = position;
  let size = record.readUInt32LE(12);
  let start = record.readUInt32LE(16);
  const locator = await source.read(Math.max(0, position - LOCATOR_SIZE), LOCATOR_SIZE);
  if (locator.length === LOCATOR_SIZE && startsLike(locator, 'PK\x06\x07', 4)) {
    end = Number(locator.readBigUInt64LE(8));
    const zip64 = await source.read(end, ZIP64_END_SIZE);
    if (zip64.length < ZIP64_END_SIZE || !startsLike(zip64, 'PK\x06\x06', 4)) return false;
    if (end + 12 + Number(zip64.readBigUInt64LE(4)) !== position - LOCATOR_SIZE) return false;
    size = Number(zip64.readBigUInt64LE(40));
    start = Number(zip64.readBigUInt64LE(48));
  }
  if (start + size !== end) return false;
  return size === 0 ? start === 0 : startsLike(await source.read(start, 4), 'PK\x01\x02', 4);
}
