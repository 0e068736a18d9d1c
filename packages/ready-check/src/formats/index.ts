import { gzip } from './gzip.js';
import { jpeg } from './jpeg.js';
import { mp4 } from './mp4.js';
import { pdf } from './pdf.js';
import { png } from './png.js';
import { sevenZip } from './seven-zip.js';
import { buffered, type ByteSource } from './source.js';
import { tar } from './tar.js';
import { zip } from './zip.js';

export type { ByteSource };

export interface FormatVerdict {
  format: string;
  complete: boolean;
  problem?: string;
}

// Tar is first because it opens with a file name, which can look like any signature.
const FORMATS = [tar, zip, sevenZip, gzip, pdf, png, jpeg, mp4];

/** Whether the file has its format's own ending. Undefined if the format is unknown. */
export async function inspectFormat(source: ByteSource): Promise<FormatVerdict | undefined> {
  const reader = buffered(source);
  const head = await reader.read(0, 512);
  const format = FORMATS.find((candidate) => candidate.matches(head));
  if (!format) return undefined;
  const problem = await format.findProblem(reader);
  return problem === undefined
    ? { format: format.name, complete: true }
    : { format: format.name, complete: false, problem };
}
