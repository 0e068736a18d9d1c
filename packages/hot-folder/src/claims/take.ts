import { createHash } from 'node:crypto';
import { basename, dirname, join } from 'node:path';
import { codeOf } from '@surewrite/core/internal';
import {
  call,
  encodeName,
  lstatIfThere,
  renameExclusive,
  syncFolder,
  tidy,
  unless,
  type BigIntStats,
  type Steps,
} from '@surewrite/fs';
import type { Evidence } from '@surewrite/ready-check';
import { probe } from '@surewrite/ready-check/internal';
import { stampOf, type Stamp } from '@surewrite/watcher/internal';
import { Claim, removeEmptyClaim } from './claim.js';
import { VERSION, type Header } from './journal.js';
import type { Owner } from './owner.js';

/** A finished file that waits in the hot folder. */
export interface Arrival {
  path: string;
  relativePath: string;
  stamp: Stamp;
  evidence: Evidence;
}

/** From the file alone, so that it is the same even if a power cut undoes the claim. */
function idOf({ relativePath, stamp }: Arrival): string {
  const { inode, size, modified, changed } = stamp;
  const facts = encodeName([relativePath, inode, size, modified, changed].join('\0'));
  return createHash('sha256').update(facts).digest('hex').slice(0, 32);
}

export function isVersion(
  stats: BigIntStats | undefined,
  { size, modified }: Pick<Header, 'size' | 'modified'>,
): boolean {
  const now = stats?.isFile() && stampOf(stats);
  return !!now && now.size === size && now.modified === modified;
}

/** `gone`: another process has it, or it is no longer the version that was announced. */
export function* take(
  arrival: Arrival,
  companions: string[],
  owner: Owner,
  sync: boolean,
): Steps<Claim | 'gone' | 'busy'> {
  const { path, relativePath, stamp, evidence } = arrival;
  const stats = yield* unless(['ENOENT', 'ENOTDIR'], call('lstat', path));
  if (!isVersion(stats, stamp)) return 'gone';
  // It may have waited long, and been opened again.
  if (evidence === 'no-writer' && probe(path) === 'held') return 'busy';

  const { size, modified } = stamp;
  const header = { version: VERSION, relativePath, size, modified, evidence, companions };
  const claim = new Claim(yield* owner.makeClaimFolder(idOf(arrival)), header);
  try {
    yield* claim.write(header, sync);
    yield* call('rename', path, claim.path);
  } catch (error) {
    // Unless NFS sent the rename twice, and failed the second.
    if (!(yield* lstatIfThere(claim.path))) {
      yield* tidy(removeEmptyClaim(claim.folder));
      if (codeOf(error) === 'ENOENT') return 'gone';
      throw error;
    }
  }
  return claim;
}

/** A new upload may have taken the name just before the rename. Returns whether the claim stands. */
export function* confirm(claim: Claim, path: string): Steps<boolean> {
  claim.isConfirmed = isVersion(yield* lstatIfThere(claim.path), claim.header);
  if (claim.isConfirmed) return true;
  try {
    yield* renameExclusive(claim.path, path);
  } catch (error) {
    // The name is taken once more, so this upload has to finish inside the claim.
    if (codeOf(error) === 'EEXIST' || codeOf(error) === 'ENOENT') return true;
    throw error;
  }
  yield* removeEmptyClaim(claim.folder);
  return false;
}

export function* gatherCompanions(claim: Claim, hotFolder: string, sync: boolean): Steps {
  for (const companion of claim.header.companions ?? []) {
    const [from, to] = [join(hotFolder, companion), join(claim.folder, basename(companion))];
    yield* unless(['ENOENT', 'EEXIST'], renameExclusive(from, to));
  }
  if (!sync) return;
  yield* claim.syncNames();
  yield* unless(['ENOENT'], syncFolder(dirname(join(hotFolder, claim.header.relativePath))));
}
