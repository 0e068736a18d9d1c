import { basename } from 'node:path';
import {
  clock,
  compare,
  isSameFile,
  statusAt,
  traitsOf,
  type Stamp,
  type Steps,
  type VolumeTraits,
} from '@surewrite/fs';
import type { Context, Written } from './examiner.js';
import { canSearch, searchForUse } from './open-files.js';
import type { ReadyOptions } from './options.js';
import {
  canProbe,
  isOnNfs,
  probe,
  probeVersion,
  unlessExported,
  unlessUnreadable,
  type Openers,
  type Usage,
} from './probe.js';
import { CHANGING, IN_USE, IN_USE_ON_SHARE, MISSING, notReady, type NotReady } from './result.js';
import { askShare, refusalMsOf, type ShareQuestion } from './shares/ask.js';
import { ctimeAgeMs, FALLBACK_QUIET_MS, WRITEBACK_QUIET_MS } from './stillness.js';

const OPENED = notReady('in-use', 'opened again, perhaps for writing');
const BEING_READ = notReady('in-use', 'open for reading');

/** A whole stamp; or the earlier one of a file that has been renamed and so has a new ctime. */
export type Version = Stamp | { beforeRename: Stamp };

export interface RecheckOptions
  extends Pick<ReadyOptions, 'quietMs' | 'marker' | 'checksum'>, ShareQuestion {
  /** With `anyone`, the caller must not have the file open itself. Default: `writers`. */
  openers?: Openers;
}

function isVersion(stamp: Stamp, version: Version, keepsInodes: boolean): boolean {
  if ('beforeRename' in version) {
    const { size, modified } = version.beforeRename;
    const isSame = !keepsInodes || isSameFile(version.beforeRename, stamp);
    return isSame && stamp.size === size && stamp.modified === modified;
  }
  return ['none', 'attributes'].includes(compare(version, stamp, keepsInodes));
}

/** Whether the file that has just shown this stamp has a writer, if the system can tell. */
export function askOfVersion(
  path: string,
  stamp: Stamp,
  volume: VolumeTraits,
  lease: boolean | undefined,
): Usage | 'changed' {
  return canProbe(volume, lease)
    ? unlessExported(
        unlessUnreadable(() => probeVersion(path, stamp)),
        path,
      )
    : 'unknown';
}

/**
 * Asks again, just before a file that was finished is taken or destroyed: is it still that version,
 * and has no writer come back? It waits for nothing. Returns what stands in the way, if anything.
 */
export function* recheck(
  path: string,
  version: Version,
  options: RecheckOptions,
  context: Context = {},
): Steps<NotReady | undefined> {
  const { lease, quietMs = 0, openers } = options;
  const status = yield* statusAt(path, true);
  if (status?.kind !== 'file') return MISSING;
  const volume = context.volume ?? (yield* traitsOf(path));
  if (!isVersion(status, version, volume.keepsInodes)) return CHANGING;
  if (volume.protocol) {
    // NFS takes other clients' leases back for a rename, and then refuses for a minute.
    const isTelling = !('beforeRename' in version) || volume.protocol !== 'nfs';
    const { usage } = yield* askShare(path, status, volume, {
      lease: isTelling && lease,
      refusalMs: refusalMsOf(options),
    });
    return usage === 'changed' ? CHANGING : usage === 'held' ? IN_USE_ON_SHARE : undefined;
  }
  if (canSearch(volume, lease))
    return (yield* searchForUse(path, status)) === 'held' ? IN_USE : undefined;

  const probed = askOfVersion(path, status, volume, lease);
  if (probed === 'changed') return CHANGING;
  if (probed === 'free' && openers === 'anyone' && probe(path, openers) === 'held')
    return BEING_READ;
  if (probed !== 'unknown') return probed === 'held' ? IN_USE : undefined;
  context.heard?.flush();
  const count = context.heard?.opensOf(basename(path));
  if (count?.usage === 'held') return IN_USE;
  // An open does not say what it is for. One that stays without a write is taken for a reader's.
  const openMs = clock.now() - (count?.openSince ?? -Infinity);
  return count?.opens && openMs < Math.max(quietMs, FALLBACK_QUIET_MS) ? OPENED : undefined;
}

/**
 * How long a version must yet hold still before it may be destroyed. A share's lease is not enough
 * for that, as it misses writers that come by another protocol.
 * A ctime's age counts only on this machine's disks: a server may hold it still during a write.
 */
export function remainingQuietMs(
  path: string,
  { stamp, evidence }: Written,
  volume: VolumeTraits,
  quietMs: number | undefined,
): number {
  if (evidence === 'no-writer') return 0;
  const mayBeCached = isOnNfs(path, volume) && (evidence === 'quiet' || stamp.size === 0);
  quietMs ??= mayBeCached ? WRITEBACK_QUIET_MS : FALLBACK_QUIET_MS;
  const ageMs = volume.sharesClock ? Math.max(0, ctimeAgeMs(stamp, clock.wallTime())) : 0;
  return Math.max(0, quietMs - ageMs);
}
