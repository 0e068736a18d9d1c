import { checkGzip } from './gzip.js';
import { checkJpeg } from './jpeg.js';
import { checkMp4 } from './mp4.js';
import { checkPdf } from './pdf.js';
import { checkPng } from './png.js';
import { Reader, type ByteSource, type Checker } from './reader.js';
import { checkSevenZip } from './seven-zip.js';
import { checkTar } from './tar.js';
import { checkZip } from './zip.js';

export type { ByteSource };

export interface FormatVerdict {
  format: string;
  /** Absent if the file is complete. */
  problem?: string;
}

const TAR_SIGNATURE_AT = 257;

// A `?` stands for any byte.
const FORMATS: [name: string, signature: string, check: Checker][] = [
  ['zip', 'PK\x03\x04', checkZip],
  ['zip', 'PK\x05\x06', checkZip],
  ['7z', '7z\xbc\xaf\x27\x1c', checkSevenZip],
  ['gzip', '\x1f\x8b\x08', checkGzip],
  ['PDF', '%PDF-', checkPdf],
  ['PNG', '\x89PNG\r\n\x1a\n', checkPng],
  ['JPEG', '\xff\xd8\xff', checkJpeg],
  ['MP4', '\0\0??ftyp', checkMp4],
];

/** A file that ends inside a signature matches it too. */
function startsLike(head: string, signature: string): boolean {
  return [...signature.slice(0, head.length)].every(
    (char, at) => char === '?' || char === head[at],
  );
}

/** Judges a file by its format's own ending. Undefined if the format is not one that we know. */
export async function inspectFormat(source: ByteSource): Promise<FormatVerdict | undefined> {
  const reader = new Reader(source);
  const head = (await reader.read(0, 512)).toString('latin1');
  if (head === '') return undefined;
  const known = FORMATS.find(([, signature]) => startsLike(head, signature));
  if (known) return { format: known[0], problem: await known[2](reader) };
  // A name ends in NUL, which keeps text that happens to say "ustar" out.
  if (!head.startsWith('ustar', TAR_SIGNATURE_AT) || !head.includes('\0')) return undefined;
  return { format: 'tar', problem: await checkTar(reader) };
}
