import { BLOCK_BYTES, type Checker } from './reader.js';

const RECORD = 512;
const END = Buffer.alloc(2 * RECORD);
/** Links, devices, folders and FIFOs, whatever their size field says. */
const TYPES_WITHOUT_DATA = '123456';

function readNumber(field: Buffer): number {
  // GNU tar stores sizes from 8 GiB in binary, marked by the top bit.
  if (field[0] === 0x80) return field.subarray(1).reduce((sum, byte) => sum * 256 + byte, 0);
  return parseInt(/[0-7]+/.exec(field.toString('latin1'))?.[0] ?? '0', 8);
}

function isHeader(header: Buffer): boolean {
  const sum = header.reduce((total, byte, at) => total + (at >= 148 && at < 156 ? 32 : byte), 0);
  return header.length === RECORD && sum === readNumber(header.subarray(148, 156));
}

export const checkTar: Checker = async (reader) => {
  let paxSize: string | undefined;
  for (let at = 0; !END.equals(await reader.read(at, END.length));) {
    const header = await reader.read(at, RECORD);
    if (!isHeader(header)) return 'the two empty records that end it are missing';
    const type = header.toString('latin1', 156, 157);
    const size = paxSize ? Number(paxSize) : readNumber(header.subarray(124, 136));
    at += RECORD;

    // A GNU sparse file's map may go on in further records.
    for (let more = type === 'S' && header[482]; more; at += RECORD) {
      more = (await reader.read(at, RECORD))[504];
    }
    const pax = type === 'x' ? await reader.read(at, Math.min(size, BLOCK_BYTES)) : undefined;
    paxSize = /^\d{1,9} size=(\d{1,16})$/m.exec(pax?.toString('latin1') ?? '')?.[1];
    if (!TYPES_WITHOUT_DATA.includes(type)) at += Math.ceil(size / RECORD) * RECORD;
  }
  return undefined;
};
