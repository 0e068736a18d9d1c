import { createHash } from 'node:crypto';
import { basename, dirname, join } from 'node:path';
import { codeOf } from '@surewrite/core/internal';
import {
  call,
  encodeName,
  lstatIfThere,
  renameExclusive,
  statusAt,
  syncFolder,
  tidy,
  unless,
  type Stamp,
  type Steps,
} from '@surewrite/fs';
import type { Evidence } from '@surewrite/ready-check';
import { Claim, removeEmptyClaim } from './claim.js';
import { VERSION } from './journal.js';
import type { Owner } from './owner.js';

/** A finished file that waits in the hot folder, as the watcher announced it. */
export interface Arrival {
  path: string;
  relativePath: string;
  size: number;
  mtimeMs: number;
  evidence: Evidence;
}

/** From the file alone, so that it is the same even if a power cut undoes the claim. */
function idOf(relativePath: string, { inode, size, modified, changed }: Stamp): string {
  const facts = encodeName([relativePath, inode, size, modified, changed].join('\0'));
  return createHash('sha256').update(facts).digest('hex').slice(0, 32);
}

/** Makes a claim that holds only its journal. Undefined if the announced version is not there. */
export function* prepareClaim(
  { path, relativePath, size, mtimeMs, evidence }: Arrival,
  companions: string[],
  owner: Owner,
  sync: boolean,
): Steps<Claim | undefined> {
  const status = yield* statusAt(path, false);
  if (status?.kind !== 'file' || status.size !== size || status.modified / 1000 !== mtimeMs) return;
  const { modified } = status;
  const header = { version: VERSION, relativePath, size, modified, evidence, companions };
  const claim = new Claim(yield* owner.makeClaimFolder(idOf(relativePath, status)), header);
  try {
    yield* claim.write(header, sync);
  } catch (error) {
    yield* tidy(removeEmptyClaim(claim.folder));
    if (codeOf(error) === 'ENOENT') return;
    throw error;
  }
  return claim;
}

/** Moves the file into its claim. False if it is gone, as when another process was first. */
export function* take(path: string, claim: Claim): Steps<boolean> {
  try {
    yield* call('rename', path, claim.path);
  } catch (error) {
    // NFS may send the rename twice, and fail the second.
    if (yield* lstatIfThere(claim.path)) return true;
    yield* tidy(removeEmptyClaim(claim.folder));
    if (codeOf(error) === 'ENOENT') return false;
    throw error;
  }
  return true;
}

/** For a file that turned out not to be finished. False if it has to finish inside the claim. */
export function* giveBack(claim: Claim, path: string): Steps<boolean> {
  try {
    yield* renameExclusive(claim.path, path);
  } catch (error) {
    // The name has been taken once more, or its folder is gone.
    if (codeOf(error) === 'EEXIST' || codeOf(error) === 'ENOENT') return false;
    throw error;
  }
  yield* removeEmptyClaim(claim.folder);
  return true;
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
