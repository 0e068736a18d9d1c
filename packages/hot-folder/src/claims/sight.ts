import {
  call,
  closing,
  statusAt,
  statusOf,
  unless,
  type Status,
  type Steps,
  type VolumeTraits,
} from '@surewrite/fs';
import { askOfVersion } from '@surewrite/ready-check/internal';
import { UNTRUSTING_READ } from '../small-files.js';
import type { Claim } from './claim.js';

/** A claimed file, at one look. */
export interface Sight {
  status: Status | undefined;
  writers: ReturnType<typeof askOfVersion>;
}

/** A share's client answers `stat` from its cache, but asks the server at an open. */
function* freshStatusOf(path: string): Steps<Status | undefined> {
  const opening = call('open', path, UNTRUSTING_READ);
  const fd = yield* unless(['ENOENT', 'EACCES', 'EBUSY', 'ELOOP'], opening);
  return fd === undefined ? fd : statusOf(yield* closing(fd, call('fstat', fd)));
}

export function* lookAt(claim: Claim, volume: VolumeTraits, lease?: boolean): Steps<Sight> {
  const { route } = claim;
  const status = yield* statusAt(route, false);
  if (status?.kind !== 'file') return { status, writers: 'unknown' };
  if (!volume.isLocal)
    return { status: (yield* freshStatusOf(route)) ?? status, writers: 'unknown' };
  try {
    return { status, writers: askOfVersion(route, status, volume, lease) };
  } catch (error) {
    throw claim.folder.reveal(error);
  }
}
