import { retryWhileBusy, retryWhileBusySync, type WaitOptions } from '@surewrite/core';
import { codeOf } from '@surewrite/core/internal';
import { immediate } from './calls.js';
import { outwaitShortage } from './descriptors.js';
import { call, lstatIfThere, run, runSync, step, tidy, type Steps } from './steps.js';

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
    yield* tidy(undo);
    throw error;
  }
}

/** Renames, or fails with `EEXIST`, by the best means that the file system has. */
export function* renameExclusive(from: string, to: string, limits: WaitOptions = {}): Steps {
  if (immediate.hasAddon() && (yield* succeeds(NOT_OFFERED, call('renameExclusive', from, to))))
    return;
  if (yield* succeeds(CANNOT_LINK, call('link', from, to))) {
    return yield* undoing(call('unlink', to), call('unlink', from));
  }
  // The last resort takes the name first, so an empty file or folder shows for an instant.
  const isFolder = (yield* lstatIfThere(from))?.isDirectory();
  const reserve = () => call('open', to, 'wx', 0o600);
  if (!isFolder) yield* call('close', yield* outwaitShortage(to, limits, reserve));
  else if (process.platform !== 'win32' || (yield* lstatIfThere(to))) yield* call('mkdir', to);
  else return yield* call('rename', from, to); // Windows does not rename onto a folder.
  yield* undoing(call(isFolder ? 'rmdir' : 'unlink', to), call('rename', from, to));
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
  const attempt = () =>
    overwrite ? call('rename', from, to) : renameExclusive(from, to, { signal, timeoutMs });
  if (process.platform !== 'win32') return attempt();
  return step({
    blocking: () => retryWhileBusySync(() => runSync(attempt()), { signal, timeoutMs }),
    background: () => retryWhileBusy(() => run(attempt()), { signal, timeoutMs }),
  });
}
