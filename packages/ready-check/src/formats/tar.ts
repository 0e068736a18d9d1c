import { isZeros, startsLike, type Format } from './source.js';

const BLOCK = 512;
const MAGIC_AT = 257;
const LONGEST_PAX_HEADER = 2 ** 20;

/** Links, devices, folders and pipes have no data, whatever their size field says. */
const TYPES_WITHOUT_DATA = '123456';

export const tar: Format = {
  name: 'tar',
  matches: (head) =>
    ['ustar\0', 'ustar  \0'].some((magic) => startsLike(head.subarray(MAGIC_AT), magic, 5)) &&
    // The name is padded with zeros and the numbers end in them, unlike text that says "ustar".
    head.subarray(0, MAGIC_AT).includes(0) &&
    (head.length < BLOCK || hasRightChecksum(head)),
  async findProblem(source) {
    let paxSize: number | undefined;
    for (let position = 0; ;) {
      let header = await source.read(position, BLOCK);
      if (header.length < BLOCK) return 'the end-of-archive blocks are missing';
      if (isZeros(header)) {
        header = await source.read(position + BLOCK, BLOCK);
        return header.length === BLOCK && isZeros(header)
          ? undefined
          : 'the end-of-archive blocks are missing';
      }
      const type = header.toString('latin1', 156, 157);
      const size = paxSize ?? toNumber(header.subarray(124, 136));
      if (!hasRightChecksum(header) || !(size >= 0)) return 'an entry header is damaged';
      position += BLOCK;
      // A GNU sparse file continues its map in blocks that the size leaves out.
      for (let more = type === 'S' && header[482]; more; position += BLOCK) {
        more = (await source.read(position, BLOCK))[504];
      }
      paxSize =
        type === 'x'
          ? sizeInPax(await source.read(position, Math.min(size, LONGEST_PAX_HEADER)))
          : undefined;
      if (!TYPES_WITHOUT_DATA.includes(type)) position += Math.ceil(size / BLOCK) * BLOCK;
    }
  },
};

/** Octal, or base 256 for 8 GiB and more. */
function toNumber(field: Buffer): number {
  if (field[0] === 0x80) return field.subarray(1).reduce((sum, byte) => sum * 256 + byte, 0);
  return field[0] === 0 ? 0 : parseInt(field.toString('latin1'), 8);
}

function hasRightChecksum(header: Buffer): boolean {
  const sum = header.reduce((total, byte, at) => total + (at >= 148 && at < 156 ? 0x20 : byte), 0);
  return sum === toNumber(header.subarray(148, 156));
}

function sizeInPax(records: Buffer): number | undefined {
  const digits = /(?:^|\n)\d+ size=(\d+)\n/.exec(records.toString('latin1'))?.[1];
  return digits === undefined ? undefined : Number(digits);
}
