import { isPadding, startsLike, type Format } from './source.js';

const CUT_SHORT = 'a box is cut short';

/** Boxes that describe media data, so some must follow. */
const ANNOUNCES_DATA = ['moof', 'styp'];

export const mp4: Format = {
  name: 'mp4',
  matches: (head) => head[0] === 0 && head[1] === 0 && startsLike(head.subarray(4), 'ftyp', 1),
  async findProblem(source) {
    let hasIndex = false;
    let hasData = false;
    for (let position = 0; position < source.size;) {
      const header = await source.read(position, 16);
      // Up to three zeros are more likely the start of the next box's size than padding.
      const couldBeSize = header.length < 4 && header[0] === 0;
      if (header.every(isPadding) && !couldBeSize) break;
      if (header.length < 8) return CUT_SHORT;
      const type = header.toString('latin1', 4, 8);
      let size = header.readUInt32BE(0);
      if (size === 1 && header.length === 16) size = Number(header.readBigUInt64BE(8));
      // Recorders write 0, "to the end of the file", until they know better.
      if (size === 0) return 'a box has no size yet';
      if (size < 8 || position + size > source.size) return CUT_SHORT;
      // HEIF and AVIF pictures share the container and have `meta` for their index.
      if (type === 'moov' || type === 'meta') {
        hasIndex = !(await source.read(position + 8, 8)).every((byte) => byte === 0);
      }
      if (type === 'mdat') hasData = true;
      if (ANNOUNCES_DATA.includes(type)) hasData = false;
      position += size;
    }
    if (!hasIndex) return 'the movie box is missing';
    return hasData ? undefined : 'the media data is missing';
  },
};
