import { codeOf, fileError, isBusy } from '@surewrite/core/internal';
import {
  blocking,
  cannotTellOfWriters,
  compare,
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

/** Whether the answer of {@link probe} can be trusted on this volume. */
export function canProbe(volume: VolumeTraits): boolean {
  return volume.tellsOfWriters && immediate.hasAddon();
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
function answerTo(error: unknown, path: string): 'held' | undefined {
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

/** Asks about writers of one version of a file. `changed` if `path` no longer leads to that. */
export function probeVersion(path: string, stamp: Stamp): Usage | 'changed' {
  try {
    const { hasWriter, status } = immediate.probeFile(path);
    if (hasWriter === true) return 'held';
    if (compare(stamp, status) !== 'none') return 'changed';
    return hasWriter === false ? 'free' : 'unknown';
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
