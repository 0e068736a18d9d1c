import { basename } from 'node:path';
import { FileError, retryWhileBusy, retryWhileBusySync, type WaitOptions } from '@surewrite/core';
import { codeOf, explain } from '@surewrite/core/internal';
import { asidePathOf, OWN_PREFIX } from './aside.js';
import { immediate } from './calls.js';
import { outwaitShortage } from './descriptors.js';
import { isWindows } from './flags.js';
import { protocolOf } from './shares/mounts.js';
import { replaceOnSmb } from './shares/smb-replace.js';
import { isSameFile } from './stamp.js';
import { statusAt } from './status-at.js';
import type { Status } from './status.js';
import { call, run, runSync, step, tidy, type Steps } from './steps.js';

const NOT_OFFERED = ['EINVAL', 'ENOSYS', 'ENOTSUP'];
// Also for a folder, and for another account's file under fs.protected_hardlinks.
const CANNOT_LINK = ['EPERM', 'EISDIR', 'EMLINK', ...NOT_OFFERED];

function* succeeds(refusals: string[], steps: Steps): Steps<boolean> {
  try {
    yield* steps;
    return true;
  } catch (error) {
    if (refusals.includes(codeOf(error)!)) return false;
    throw error;
  }
}

function* undoing(undo: Steps, steps: Steps): Steps {
  try {
    yield* steps;
  } catch (error) {
    // The source has lost its name by then, so there is no going back.
    if (codeOf(error) !== 'ERR_SOURCE_REMAINS') yield* tidy(undo);
    throw error;
  }
}

function* giveBack(aside: string, path: string): Steps {
  try {
    yield* renameExclusive(aside, path);
  } catch (cause) {
    const message = `Cannot give ${path} its name back: ${explain(cause)}. It is now ${aside}`;
    throw new FileError(message, { code: 'ERR_SOURCE_REMAINS', cause, path: aside });
  }
}

/**
 * Removes a file, unless `findObstacle` returns or throws something. It is asked once the file has
 * a name that nobody knows, so that no program can open or replace it between check and removal.
 */
export function* removeChecked<Obstacle>(
  path: string,
  findObstacle: (aside: string) => Steps<Obstacle | undefined>,
  { signal, timeoutMs }: WaitOptions = {},
): Steps<Obstacle | undefined> {
  const aside = asidePathOf(path);
  yield* rename(path, aside, { overwrite: true, signal, timeoutMs });
  let obstacle;
  try {
    obstacle = yield* findObstacle(aside);
    if (!obstacle) yield* whileHeld(() => call('unlink', aside), { signal, timeoutMs });
  } catch (error) {
    yield* giveBack(aside, path);
    throw error;
  }
  if (obstacle) yield* giveBack(aside, path);
  return obstacle;
}

/** Another file may take the old name after the link was made, and must keep it. */
function* removeOldName(from: string, to: string, linked: Status | undefined): Steps {
  if (basename(from).startsWith(OWN_PREFIX)) return yield* call('unlink', from);
  yield* removeChecked(from, function* isAnotherFile(aside) {
    const found = yield* statusAt(aside, false);
    const isFound = (status?: Status) => found && status && isSameFile(found, status);
    return !isFound(linked) && !isFound(yield* statusAt(to, false));
  });
}

/** Renames, or fails with `EEXIST`, by the best means that the file system has. */
export function* renameExclusive(from: string, to: string, limits: WaitOptions = {}): Steps {
  if (immediate.hasAddon() && (yield* succeeds(NOT_OFFERED, call('renameExclusive', from, to))))
    return;
  const source = yield* statusAt(from, false);
  if (yield* succeeds(CANNOT_LINK, call('link', from, to))) {
    return yield* undoing(call('unlink', to), removeOldName(from, to, source));
  }
  // The last resort takes the name first, so an empty file or folder shows for an instant.
  const isFolder = source?.kind === 'folder';
  const reserve = () => call('open', to, 'wx', 0o600);
  if (!isFolder) yield* call('close', yield* outwaitShortage(to, limits, reserve));
  else if (!isWindows || (yield* call('lstat', to))) yield* call('mkdir', to);
  else return yield* call('rename', from, to); // Windows does not rename onto a folder.
  yield* undoing(call(isFolder ? 'rmdir' : 'unlink', to), call('rename', from, to));
}

/** The plain rename of Windows is denied while any program has the target open. */
function* renameOver(from: string, to: string): Steps {
  try {
    yield* call('rename', from, to);
  } catch (error) {
    const mayBeOpen = isWindows && codeOf(error) === 'EPERM' && immediate.hasAddon();
    if (!mayBeOpen || (yield* call('lstat', to))?.isDirectory()) throw error;
    if (!(yield* succeeds([...NOT_OFFERED, 'EPERM'], call('renameOverOpen', from, to))))
      throw error;
  }
}

export interface RenameOptions extends WaitOptions {
  overwrite: boolean;
}

/** Waits for whoever holds either file, where that stands in the way: on Windows. */
export function rename(
  from: string,
  to: string,
  { overwrite, signal, timeoutMs }: RenameOptions,
): Steps {
  const share = overwrite ? immediate.shareOf(to) : undefined;
  if (protocolOf(share) === 'smb' && immediate.shareOf(from)?.point === share!.point)
    return replaceOnSmb(from, to, { timeoutMs }, giveBack);
  const attempt = () =>
    overwrite ? renameOver(from, to) : renameExclusive(from, to, { signal, timeoutMs });
  return whileHeld(attempt, { signal, timeoutMs });
}

function whileHeld(attempt: () => Steps, { signal, timeoutMs }: WaitOptions): Steps {
  if (!isWindows) return attempt();
  return step({
    blocking: () => retryWhileBusySync(() => runSync(attempt()), { signal, timeoutMs }),
    background: () => retryWhileBusy(() => run(attempt()), { signal, timeoutMs }),
  });
}
