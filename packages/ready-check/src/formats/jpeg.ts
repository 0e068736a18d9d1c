import { BLOCK_SIZE, startsLike, type ByteSource, type Format } from './source.js';

const END_OF_IMAGE = 0xd9;
const START_OF_SCAN = 0xda;

export const jpeg: Format = {
  name: 'jpeg',
  matches: (head) => startsLike(head, '\xff\xd8\xff', 1),
  // Segments are skipped whole, so the end marker of a thumbnail is never seen.
  async findProblem(source) {
    let hasScan = false;
    for (let position = 2; ;) {
      position = await findMarker(source, position);
      const marker = await source.read(position, 4);
      if (marker[1] === END_OF_IMAGE) return hasScan ? undefined : 'the image data is missing';
      if (marker.length < 4) return 'the end marker is missing';
      hasScan ||= marker[1] === START_OF_SCAN;
      position += 2 + marker.readUInt16BE(2);
    }
  },
};

/** Passes over image data, with its stuffed zeros, fill bytes and restart markers. */
async function findMarker(source: ByteSource, from: number): Promise<number> {
  for (let length = 256; ; length = Math.min(length * 4, BLOCK_SIZE)) {
    const bytes = await source.read(from, length);
    if (bytes.length < 2) return source.size;
    for (let at = bytes.indexOf(0xff); at >= 0; at = bytes.indexOf(0xff, at + 1)) {
      const code = bytes[at + 1] ?? 0;
      const isRestart = code >= 0xd0 && code <= 0xd7;
      if (code >= 0xc0 && code !== 0xff && !isRestart) return from + at;
    }
    // A marker can straddle two reads.
    from += bytes.length - 1;
  }
}
