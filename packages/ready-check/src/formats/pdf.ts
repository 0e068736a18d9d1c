import { BLOCK_BYTES, type Checker } from './reader.js';

const ENDING = /startxref\s+(\d+)\s+%%EOF/g;
/** An object or a cross-reference table, or the first bytes of one, after any comments. */
const UPDATE = /^(?:\s|%[^\r\n]*[\r\n])*(?:\d|x(?:ref|r?e?$))|\sobj\b/;

export const checkPdf: Checker = async (reader) => {
  // A linearized file has an ending after its first page too, but states its length.
  const head = (await reader.read(0, 1024)).toString('latin1');
  const statedLength = /\/Linearized[^>]*?\/L\s+(\d+)/.exec(head)?.[1];
  // The final line break, of one or two bytes, carries nothing.
  if (Number(statedLength) - 2 > reader.size) return 'it is shorter than its stated length';

  const tailStart = Math.max(0, reader.size - BLOCK_BYTES);
  const tail = (await reader.read(tailStart, BLOCK_BYTES)).toString('latin1');
  const ending = [...tail.matchAll(ENDING)].at(-1);
  const table = Number(ending?.[1]);
  if (!ending || table === 0 || table >= reader.size) return 'the closing %%EOF is missing';
  const rest = tail.slice(ending.index + ending[0].length);
  return UPDATE.test(rest) ? 'the last update has no %%EOF' : undefined;
};
