import { basename } from 'node:path';
import { clock, compare, statusAt, traitsOf, type Stamp, type Steps } from '@surewrite/fs';
import type { Context } from './examiner.js';
import type { ReadyOptions } from './options.js';
import { canProbe, probeVersion } from './probe.js';
import { CHANGING, IN_USE, MISSING, notReady, type NotReady } from './result.js';
import { FALLBACK_QUIET_MS } from './stillness.js';

const OPENED = notReady('in-use', 'opened again, perhaps for writing');

/** A whole stamp; or just these two, for a file that has been renamed since and so has a new ctime. */
export type Version = Stamp | Pick<Stamp, 'size' | 'modified'>;

function isVersion(stamp: Stamp, version: Version, keepsInodes: boolean): boolean {
  if (!('changed' in version))
    return stamp.size === version.size && stamp.modified === version.modified;
  return ['none', 'attributes'].includes(compare(version, stamp, keepsInodes));
}

/**
 * Asks again, just before a file that was finished is taken or destroyed: is it still that version,
 * and has no writer come back? It waits for nothing. Returns what stands in the way, if anything.
 */
export function* recheck(
  path: string,
  version: Version,
  { lease, quietMs = 0 }: Pick<ReadyOptions, 'lease' | 'quietMs'>,
  context: Context = {},
): Steps<NotReady | undefined> {
  const status = yield* statusAt(path, true);
  if (status?.kind !== 'file') return MISSING;
  const volume = context.volume ?? (yield* traitsOf(path));
  if (!isVersion(status, version, volume.keepsInodes)) return CHANGING;

  const probed = lease !== false && canProbe(volume) ? probeVersion(path, status) : 'unknown';
  if (probed === 'changed') return CHANGING;
  if (probed !== 'unknown') return probed === 'held' ? IN_USE : undefined;
  context.heard?.flush();
  const count = context.heard?.opensOf(basename(path));
  if (count?.usage === 'held') return IN_USE;
  // An open does not say what it is for. One that stays without a write is taken for a reader's.
  const openMs = clock.now() - (count?.openSince ?? -Infinity);
  return count?.opens && openMs < Math.max(quietMs, FALLBACK_QUIET_MS) ? OPENED : undefined;
}
