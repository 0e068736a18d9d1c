import { FileError } from '@surewrite/core';
import { fileError } from '@surewrite/core/internal';
import { isFull, type Steps } from '@surewrite/fs';
import type { Claim } from './claims/claim.js';
import type { Site } from './site.js';

/** False, and reported, if somebody has moved or removed the claim. */
export function* enterClaim(claim: Claim, { reporter }: Site): Steps<boolean> {
  if (yield* claim.enter()) return true;
  const { path } = claim;
  const message = `${path} was claimed, and some other program has moved or removed it`;
  reporter.error(new FileError(message, { code: 'ENOENT', path }));
  return false;
}

/** For a claim that stays. What has happened has happened, so a failure to write it stops nothing. */
export function* keepJournal(claim: Claim, { reporter, sync }: Site): Steps {
  try {
    if (claim.isEntered) yield* claim.writeJournal(sync);
  } catch (error) {
    if (!isFull(error)) reporter.error(fileError('keep the journal of', claim.path, error));
  }
}
