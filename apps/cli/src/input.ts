import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { codeOf, fileError } from '@surewrite/core/internal';

export const STDIN = 0;

const READ_BYTES = 256 * 1024;
const RETRY_MS = 10;

const read = promisify(fs.read);

/** Reads a descriptor to its end. Each chunk is overwritten by the next, so memory is constant. */
export async function* readChunks(fd: number, name: string): AsyncGenerator<Buffer> {
  const buffer = Buffer.allocUnsafeSlow(READ_BYTES);
  for (;;) {
    let bytesRead;
    try {
      ({ bytesRead } = await read(fd, buffer, 0, buffer.length, null));
    } catch (error) {
      // Windows reports the end of a pipe as an error.
      if (codeOf(error) === 'EOF') return;
      // Another program may have made a shared pipe or terminal non-blocking.
      if (codeOf(error) !== 'EAGAIN') throw fileError('read', name, error);
      await sleep(RETRY_MS);
      continue;
    }
    if (bytesRead === 0) return;
    yield buffer.subarray(0, bytesRead);
  }
}
