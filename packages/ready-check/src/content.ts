import { fileError } from '@surewrite/core/internal';
import { readFull, type FileHandle } from '@surewrite/fs';
import { verifyChecksum } from './checksum.js';
import { inspectFormat, type ByteSource } from './formats/index.js';
import { notReady, type NotReady } from './result.js';
import type { Checksum } from './sidecar.js';

export function byteSource(
  { path, size, handle }: { path: string; size: number; handle: FileHandle },
  signal: AbortSignal | undefined,
): ByteSource {
  return {
    size,
    async read(position, length) {
      signal?.throwIfAborted();
      const bytes = Buffer.allocUnsafe(Math.max(0, Math.min(length, size - position)));
      const filled = await readFull(handle.fd, bytes, position).catch((error) => {
        throw fileError('read', path, error);
      });
      // If the file has shrunk, its version has changed and the verdict is thrown away.
      return bytes.fill(0, filled.length);
    },
  };
}

/** What is wrong with the bytes, if anything. */
export async function findFlaw(
  source: ByteSource,
  checksum: Checksum | undefined,
  checkFormat: boolean | undefined,
): Promise<NotReady | undefined> {
  const verdict = checkFormat ? await inspectFormat(source) : undefined;
  if (verdict?.problem) {
    return notReady(
      'format-incomplete',
      `an incomplete ${verdict.format} file: ${verdict.problem}`,
    );
  }
  return checksum && verifyChecksum(source, checksum);
}
