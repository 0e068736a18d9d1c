import { createHash } from 'node:crypto';
import { basename } from 'node:path';
import { FileError } from '@surewrite/core';
import { fileError, isBusy } from '@surewrite/core/internal';
import { call, isGone, type Steps } from '@surewrite/fs';
import type { ByteSource } from './formats/index.js';
import { notReady, type NotReady } from './result.js';
import { parseSidecar, type Checksum } from './sidecar.js';

const MOST_SIDECAR_BYTES = 2 ** 20;
const BLOCK_BYTES = 2 ** 20;

/** What the sidecar at `path` says of the file called `name`. Undefined if it is not to be had now. */
export function* readChecksum(
  path: string,
  size: number,
  name: string,
): Steps<Checksum | NotReady | undefined> {
  if (size > MOST_SIDECAR_BYTES) {
    throw new FileError(`The checksum file ${path} is larger than 1 MiB`, { code: 'EFBIG', path });
  }
  try {
    return (
      parseSidecar(yield* call('readBytes', path), name) ??
      notReady('checksum-missing', `${basename(path)} holds no SHA-256 or MD5 for this file`)
    );
  } catch (error) {
    if (isGone(error) || isBusy(error)) return undefined;
    throw fileError('read', path, error);
  }
}

export async function verifyChecksum(
  source: ByteSource,
  { algorithm, hex }: Checksum,
): Promise<NotReady | undefined> {
  const hash = createHash(algorithm);
  for (let at = 0; at < source.size; at += BLOCK_BYTES) {
    hash.update(await source.read(at, BLOCK_BYTES));
  }
  const actual = hash.digest('hex');
  if (actual === hex) return undefined;
  return notReady('checksum-wrong', `its ${algorithm} is ${actual}, not ${hex}`);
}
