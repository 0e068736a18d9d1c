import { startsLike, type Format } from './source.js';

const SIGNATURE = '\x89PNG\r\n\x1a\n';
const END_CHUNK = Buffer.from('\0\0\0\0IEND\xae\x42\x60\x82', 'latin1');

/** Length, type and checksum. */
const FRAME_SIZE = 12;

export const png: Format = {
  name: 'png',
  matches: (head) => startsLike(head, SIGNATURE, 1),
  // A walk, because a chunk can hold another PNG, ending and all.
  async findProblem(source) {
    for (let position = SIGNATURE.length; ;) {
      const chunk = await source.read(position, FRAME_SIZE);
      if (chunk.equals(END_CHUNK)) return undefined;
      if (!/^[a-z]{4}$/i.test(chunk.toString('latin1', 4, 8))) return 'the end chunk is missing';
      position += FRAME_SIZE + chunk.readUInt32BE(0);
    }
  },
};
