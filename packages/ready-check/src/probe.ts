import { codeOf, fileError, isBusy } from '@surewrite/core/internal';
import {
  blocking,
  cannotTellOfWriters,
  compare,
  constants,
  immediate,
  isGone,
  isWindows,
  READ_FLAGS,
  SHARE_NONE,
  type Stamp,
  type VolumeTraits,
} from '@surewrite/fs';

/** What the system says about who has a file open. */
export type Usage = 'free' | 'held' | 'unknown';

/** Whose use of a file counts. */
export type Openers = 'writers' | 'anyone';

/** Whether the answer of {@link probe} can be trusted on this volume, and `lease` allows the question. */
export function canProbe(volume: VolumeTraits, lease = true): boolean {
  return lease && volume.tellsOfWriters && immediate.hasAddon();
}

/** An NFSv3 client keeps no file open on its server, so there `free` proves nothing. */
export function hasUnseenWriters(path: string): boolean {
  return immediate.exportedBy(path) === 'nfs3';
}

/** On a client or on the server, where a writer's data may still be in its cache. */
export function isOnNfs(path: string, volume: VolumeTraits): boolean {
  return volume.protocol === 'nfs' || hasUnseenWriters(path);
}

export function unlessExported<Answer>(answer: Answer, path: string): Answer | 'unknown' {
  return answer === 'free' && hasUnseenWriters(path) ? 'unknown' : answer;
}

export function probeDescriptor(fd: number, openers: Openers = 'writers'): Usage {
  try {
    const isHeld = openers === 'writers' ? immediate.hasWriter(fd) : immediate.hasOtherOpener(fd);
    return isHeld ? 'held' : 'free';
  } catch (error) {
    if (cannotTellOfWriters(error)) return 'unknown';
    throw error;
  }
}

/** Undefined for a file that is gone. */
export function answerTo(error: unknown, path: string): 'held' | undefined {
  if (isBusy(error)) return 'held';
  if (isGone(error)) return undefined;
  throw fileError('check', path, error);
}

/**
 * Asks the system who has the file at `path` open. It blocks, because the volume is local, where a
 * trip through the pool costs more than the calls.
 */
export function probe(path: string, openers: Openers = 'writers'): Usage {
  const openingTells = isWindows && openers === 'anyone';
  let fd;
  try {
    fd = blocking.open(path, openingTells ? READ_FLAGS | SHARE_NONE : READ_FLAGS);
    // Even then the addon is asked, because it knows a share.
    if (openingTells) return probeDescriptor(fd) === 'unknown' ? 'unknown' : 'free';
    return probeDescriptor(fd, openers);
  } catch (error) {
    return answerTo(error, path) ?? 'unknown';
  } finally {
    if (fd !== undefined) blocking.close(fd);
  }
}

/**
 * The kinds of file for which the system would not tell, mostly for their owner. Asking again would
 * only add an open, which the kernel may merge with another's, and so put the count of opens out.
 */
const refusedKinds = new Set<string>();
const MOST_REFUSED_KINDS = 256;

const kindOf = ({ device, attributes }: Stamp) => `${device} ${attributes} ${process.geteuid?.()}`;

/** Asks about writers of one version of a file. `changed` if `path` no longer leads to that. */
export function probeVersion(path: string, stamp: Stamp): Usage | 'changed' {
  try {
    if (refusedKinds.size > 0 && refusedKinds.has(kindOf(stamp))) {
      // Callers count on the probe to find a file that cannot be read.
      blocking.access(path, constants.R_OK);
      return 'unknown';
    }
    const { hasWriter, status } = immediate.probeFile(path);
    if (hasWriter === true) return 'held';
    if (compare(stamp, status) !== 'none') return 'changed';
    if (hasWriter === false) return 'free';
    if (refusedKinds.size === MOST_REFUSED_KINDS) refusedKinds.clear();
    // On Windows the attributes say nothing of who may ask.
    if (!isWindows) refusedKinds.add(kindOf(stamp));
    return 'unknown';
  } catch (error) {
    return answerTo(error, path) ?? 'changed';
  }
}

/** For a file that need not be readable, such as another account's marker. */
export function unlessUnreadable<Answer>(ask: () => Answer): Answer | 'unknown' {
  try {
    return ask();
  } catch (error) {
    if (codeOf(error) === 'EACCES' || codeOf(error) === 'EPERM') return 'unknown';
    throw error;
  }
}
