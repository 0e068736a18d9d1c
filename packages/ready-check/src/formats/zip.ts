import type { Checker, Reader } from './reader.js';

const END = 'PK\x05\x06';
const END_BYTES = 22;
const LOCATOR_BYTES = 20;
/** The longest comment, and as much again of padding. */
const TAIL_BYTES = END_BYTES + 2 * 65_535;

const signatureOf = (bytes: Buffer) => bytes.toString('latin1', 0, 4);

/** Where the central directory starts, its size, and where it should therefore end. */
async function locateDirectory(reader: Reader, end: Buffer, position: number) {
  const locator = await reader.read(Math.max(0, position - LOCATOR_BYTES), LOCATOR_BYTES);
  if (position < LOCATOR_BYTES || signatureOf(locator) !== 'PK\x06\x07') {
    return { start: end.readUInt32LE(16), size: end.readUInt32LE(12), next: position };
  }
  const next = Number(locator.readBigUInt64LE(8));
  const record = await reader.read(next, 56);
  if (record.length < 56 || signatureOf(record) !== 'PK\x06\x06') return undefined;
  const [size, start] = [record.readBigUInt64LE(40), record.readBigUInt64LE(48)];
  return { start: Number(start), size: Number(size), next };
}

export const checkZip: Checker = async (reader) => {
  const tailStart = Math.max(0, reader.size - TAIL_BYTES);
  const tail = await reader.read(tailStart, TAIL_BYTES);
  for (let at = tail.indexOf(END); at >= 0; at = tail.indexOf(END, at + 1)) {
    const end = tail.subarray(at);
    if (end.length < END_BYTES || end.length < END_BYTES + end.readUInt16LE(20)) continue;
    // The offsets of a zip that is stored inside this one do not add up from here.
    const directory = await locateDirectory(reader, end, tailStart + at);
    if (!directory || directory.start + directory.size !== directory.next) continue;
    if (directory.size === 0) return undefined;
    if (signatureOf(await reader.read(directory.start, 4)) === 'PK\x01\x02') return undefined;
  }
  return 'the central directory is missing';
};
