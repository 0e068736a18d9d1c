import { setTimeout as sleep } from 'node:timers/promises';
import { isatty } from 'node:tty';
import { codeOf, fileError } from '@surewrite/core/internal';
import { background, blocking } from '@surewrite/fs';
import type { ProgressBar } from './progress-bar.js';

export const STDIN = 0;

const READ_BYTES = 256 * 1024;
const RETRY_MS = 10;
const CURRENT_POSITION = -1;

/** Reads a descriptor to its end. Each chunk is overwritten by the next, so memory is constant. */
export async function* readChunks(fd: number, name: string): AsyncGenerator<Buffer> {
  const buffer = Buffer.allocUnsafeSlow(READ_BYTES);
  for (;;) {
    let bytesRead;
    try {
      bytesRead = await background.read(fd, buffer, CURRENT_POSITION);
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

/** Standard input. The bar is left alone while somebody is typing. */
export async function* readInput(bar: ProgressBar): AsyncGenerator<Buffer> {
  const stats = blocking.fstat(STDIN);
  let bytes = 0;
  for await (const chunk of readChunks(STDIN, 'standard input')) {
    yield chunk;
    bytes += chunk.length;
    if (!isatty(STDIN)) bar.update(bytes, stats.isFile() ? Number(stats.size) : undefined);
  }
  // If Ctrl-C is what ended the pipeline, it must be heard before the input counts as whole.
  if (!stats.isFile()) await sleep(RETRY_MS);
}
