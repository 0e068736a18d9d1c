import { writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** The text that every case tries to deliver, in memory and as a file for other programs. */
export interface Payload {
  bytes: Buffer;
  path: string;
}

/** The lines are numbered, so that a repeated or misplaced chunk changes the hash. */
export function createPayload(size: number, folder: string): Payload {
  const bytes = Buffer.alloc(size);
  for (let line = 1, filled = 0; filled < size; line++) {
    filled += bytes.write(`Line ${line} of a text that is too large for one write.\n`, filled);
  }
  const path = join(folder, 'payload.txt');
  writeFileSync(path, bytes);
  return { bytes, path };
}
