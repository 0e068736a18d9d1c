import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { basename } from 'node:path';
import { FileError } from '@surewrite/core';
import { fileError, isBusy } from '@surewrite/core/internal';
import { systemPath } from '@surewrite/fs';
import type { ByteSource } from './formats/index.js';
import { notReady, type NotReady } from './result.js';
import { parseSidecar, type Checksum } from './sidecar.js';
import { isGone, statIfThere } from './stat.js';

const MOST_SIDECAR_BYTES = 2 ** 20;
const BLOCK_BYTES = 2 ** 20;

async function readSidecar(path: string): Promise<Buffer | undefined> {
  const stats = await statIfThere(path);
  if (!stats?.isFile()) return undefined;
  if (stats.size > MOST_SIDECAR_BYTES) {
    throw new FileError(`The checksum file ${path} is larger than 1 MiB`, { code: 'EFBIG', path });
  }
  try {
    return await readFile(systemPath(path));
  } catch (error) {
    if (isGone(error) || isBusy(error)) return undefined;
    throw fileError('read', path, error);
  }
}

/** What the first of `sidecars` that exists says about the file at `path`. */
export async function findChecksum(sidecars: string[], path: string): Promise<Checksum | NotReady> {
  for (const sidecar of sidecars) {
    const bytes = await readSidecar(sidecar);
    if (!bytes) continue;
    // No error: the sidecar itself may be half written.
    return (
      parseSidecar(bytes, basename(path)) ??
      notReady('checksum-missing', `${basename(sidecar)} holds no SHA-256 or MD5 for this file`)
    );
  }
  const listed = sidecars.map((sidecar) => basename(sidecar)).join(' or ');
  return notReady('checksum-missing', `there is no checksum file ${listed}`);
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
