import { clock, type Steps, type VolumeTraits } from '@surewrite/fs';
import {
  after,
  FALLBACK_QUIET_MS,
  type FileSighting,
  type Stillness,
  type StillnessTracker,
} from '../stillness.js';
import { askShare, canAskShare, type ShareQuestion } from './ask.js';
import { fillingOf } from './filling.js';

/** Longer than on a disk, because a sender that closes the file between blocks has a network to cross. */
const LEASE_QUIET_MS = 500;
const ASK_AGAIN_MS = 400;

export interface ShareSighting extends FileSighting, ShareQuestion {
  volume: VolumeTraits;
}

/** Whether the writer of a file on NFS or SMB has finished. Only our own clock counts. */
export function* observeOnShare(
  tracker: StillnessTracker,
  sighting: ShareSighting,
): Steps<Stillness> {
  const { path, stamp, volume, quietMs, noWriterQuietMs = 0 } = sighting;
  const watchedMs = tracker.watchedMs(stamp, clock.now());
  const fallbackMs = quietMs ?? tracker.fallbackQuietMs(volume.protocol === 'nfs');
  const leaseQuietMs = quietMs ?? Math.max(noWriterQuietMs, LEASE_QUIET_MS);
  // An open costs a writer its right to cache, so a file that has just changed is left alone.
  const asksEarly = canAskShare(volume, sighting.lease) || volume.protocol === 'smb';
  const neededMs = asksEarly ? leaseQuietMs : fallbackMs;
  if (watchedMs < neededMs) return after(watchedMs, neededMs, 'quiet');

  const { usage, refusedMs = Infinity } = yield* askShare(path, stamp, volume, sighting);
  if (usage === 'free') return { state: 'no-share-writer' };
  if (usage === 'changed')
    return { state: 'changing', remainingMs: Math.min(neededMs, LEASE_QUIET_MS) };
  if (usage === 'held') {
    // A client closes its files late, and another watcher may be asking too: hence at random.
    const mayPassSoon = refusedMs < FALLBACK_QUIET_MS + 1000;
    return {
      state: 'held',
      remainingMs: mayPassSoon ? ASK_AGAIN_MS * (0.5 + Math.random()) : undefined,
    };
  }
  const filling = fallbackMs > 0 ? yield* fillingOf(path, stamp, volume) : undefined;
  return after(Math.min(watchedMs, tracker.unfilledMs(filling, clock.now())), fallbackMs, 'quiet');
}
