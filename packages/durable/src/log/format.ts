// Format 1, little-endian. The file: 8 bytes of magic, a 4-byte version, then records. A record has
// four fields of 4 bytes and then its data: its length, the CRC-32 of the data, the low half of its
// own offset in the file, and a check of those three.
import { crc32 } from 'node:zlib';
import { FileError } from '@surewrite/core';

const MAGIC = Buffer.from('SWLOG\r\n\x1a', 'latin1');
const VERSION = 1;

export const FILE_HEADER = Buffer.concat([MAGIC, Buffer.of(VERSION, 0, 0, 0)]);
export const RECORD_HEADER_BYTES = 16;
export const MOST_RECORD_BYTES = 64 * 2 ** 20;

/** Returns false for the start of a file whose creation was cut short. */
export function checkFileHeader(start: Buffer, size: number, path: string): boolean {
  if (start.equals(FILE_HEADER)) return true;
  const isUnwritten = start.equals(FILE_HEADER.subarray(0, size)) || start.every((byte) => !byte);
  if (size <= FILE_HEADER.length && isUnwritten) return false;
  if (size < FILE_HEADER.length || !start.subarray(0, MAGIC.length).equals(MAGIC)) {
    throw new FileError(`${path} does not begin as a log does`, { code: 'ERR_DAMAGED', path });
  }
  const message = `${path} has log format ${start.readUInt32LE(MAGIC.length)}, and this Surewrite reads ${VERSION}`;
  throw new FileError(message, { code: 'ERR_FORMAT_VERSION', path });
}

/** Each step is one to one, so a change to any one field changes the result. */
function headerCheck(offset: number, length: number, checksum: number): number {
  const mix = (hash: number, value: number) => {
    const product = Math.imul(hash ^ value, 0x9e3779b1);
    return product ^ (product >>> 15);
  };
  return mix(mix(mix(0x53574c47, length), checksum), offset) >>> 0;
}

/** Fills in the header at `at` for the `length` bytes that follow it. `offset` is its place in the file. */
export function seal(
  bytes: Buffer,
  at: number,
  length: number,
  checksum: number,
  offset: number,
): void {
  bytes.writeUInt32LE(length, at);
  bytes.writeUInt32LE(checksum, at + 4);
  bytes.writeUInt32LE(offset >>> 0, at + 8);
  bytes.writeUInt32LE(headerCheck(offset, length, checksum), at + 12);
}

/** The record's length, or undefined if there is no sound header at `at`. */
export function lengthAt(bytes: Buffer, at: number): number | undefined {
  const length = bytes.readUInt32LE(at);
  const check = headerCheck(bytes.readUInt32LE(at + 8), length, bytes.readUInt32LE(at + 4));
  const isSound = bytes.readUInt32LE(at + 12) === check;
  return isSound && length <= MOST_RECORD_BYTES ? length : undefined;
}

/** `record` includes its header. */
export function isIntact(record: Buffer): boolean {
  return record.readUInt32LE(4) === crc32(record.subarray(RECORD_HEADER_BYTES));
}

/** How far a record stands from where it was written. Only lost or added bytes make that change. */
export function shiftOf(record: Buffer, offset: number): number {
  return (offset - record.readUInt32LE(8)) | 0;
}
