import { fileError, isBusy } from '@surewrite/core/internal';
import {
  blocking,
  cannotTellOfWriters,
  compare,
  immediate,
  isGone,
  isWindows,
  READ_FLAGS,
  SHARE_NONE,
  statusOf,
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

/** It blocks, because the volume is local, where a trip through the pool costs more than the calls. */
function withOpenFile<Answer>(
  path: string,
  flags: number,
  ask: (fd: number) => Answer,
): Answer | 'held' | 'gone' {
  let fd;
  try {
    return ask((fd = blocking.open(path, flags)));
  } catch (error) {
    if (isBusy(error)) return 'held';
    if (isGone(error)) return 'gone';
    throw fileError('check', path, error);
  } finally {
    if (fd !== undefined) blocking.close(fd);
  }
}

/** Asks the system who has the file at `path` open. */
export function probe(path: string, openers: Openers = 'writers'): Usage {
  // On Windows the open itself tells. Even then the addon is asked, because it knows a share.
  const usage =
    isWindows && openers === 'anyone'
      ? withOpenFile(path, READ_FLAGS | SHARE_NONE, (fd) =>
          probeDescriptor(fd) === 'unknown' ? 'unknown' : 'free',
        )
      : withOpenFile(path, READ_FLAGS, (fd) => probeDescriptor(fd, openers));
  return usage === 'gone' ? 'unknown' : usage;
}

/** Asks about writers of one version of a file. `changed` if `path` no longer leads to that. */
export function probeVersion(path: string, stamp: Stamp): Usage | 'changed' {
  const usage = withOpenFile(path, READ_FLAGS, (fd) => {
    const answer = probeDescriptor(fd);
    // The status last, to see a writer that left just before the question.
    const isSame = answer === 'held' || compare(stamp, statusOf(blocking.fstat(fd))) === 'none';
    return isSame ? answer : 'changed';
  });
  return usage === 'gone' ? 'changed' : usage;
}
