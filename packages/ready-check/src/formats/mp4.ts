import type { Checker } from './reader.js';

export const checkMp4: Checker = async (reader) => {
  let hasIndex = false;
  let hasData = false;
  for (let at = 0; at < reader.size;) {
    const header = await reader.read(at, 16);
    const type = header.toString('latin1', 4, 8);
    if (header.length < 8 && header[0] === 0) return 'it ends inside a box header';
    if (!/^[\w ]{4}$/.test(type)) break; // Trailing bytes.

    let size = header.readUInt32BE();
    if (size === 1) size = header.length < 16 ? Infinity : Number(header.readBigUInt64BE(8));
    if (size === 0) size = reader.size - at; // "To the end of the file."
    if (size < 8 || at + size > reader.size) return `the ${type} box is cut short`;
    // Still images in the same container, HEIF and AVIF, have `meta` for an index.
    if (type === 'moov' || type === 'meta') hasIndex = true;
    // Each fragment's `moof` promises another `mdat`.
    if (type === 'mdat' || type === 'moof') hasData = type === 'mdat';
    at += size;
  }
  if (!hasIndex) return 'the moov box is missing';
  return hasData ? undefined : 'the mdat box is missing';
};
