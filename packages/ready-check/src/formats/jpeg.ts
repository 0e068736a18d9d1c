import type { Checker } from './reader.js';

const END_OF_IMAGE = 0xd9;

/** An escaped 0xff in the picture's data, a restart, or padding: none has a length. */
function standsAlone(marker: number): boolean {
  return marker <= 0x01 || (marker >= 0xd0 && marker <= 0xd8) || marker === 0xff;
}

// Segments are stepped over, because an EXIF thumbnail has an end marker of its own.
export const checkJpeg: Checker = async (reader) => {
  for (let at = 2; at < reader.size;) {
    const bytes = await reader.readAtLeast(at, 4);
    let index = bytes.indexOf(0xff);
    while (index >= 0 && standsAlone(bytes[index + 1] ?? END_OF_IMAGE)) {
      index = bytes.indexOf(0xff, index + 1);
    }
    if (index < 0) {
      at += bytes.length;
      continue;
    }
    const segment = await reader.read(at + index, 4);
    if (segment[1] === END_OF_IMAGE) return undefined;
    if (standsAlone(segment[1] ?? END_OF_IMAGE)) at += index + 1;
    else if (segment.length < 4) break;
    else at += index + 2 + segment.readUInt16BE(2);
  }
  return 'the end-of-image marker is missing';
};
