import { basename, dirname, sep } from 'node:path';
import {
  FileError,
  OptionError,
  retryWhileBusy,
  type PathLike,
  type WaitOptions,
} from '@surewrite/core';
import {
  abortError,
  checkOptions,
  codeOf,
  fileError,
  isBusy,
  waitRules,
} from '@surewrite/core/internal';
import { call, outwaitShortage, run, syncFolder, toPath, unless, unlessAway } from '@surewrite/fs';

const FILES_AT_ONCE = 32;

const busy = (path: string, why: string, cause?: unknown) =>
  new FileError(`The name ${path} ${why}`, { code: 'EBUSY', path, cause });

function explainFailure(path: string, error: unknown): unknown {
  if (codeOf(error) === 'ENOTEMPTY') return busy(path, 'keeps getting new entries', error);
  // So Windows answers for a name that is deleted, but that somebody still has open.
  if (codeOf(error) === 'EPERM' && process.platform === 'win32')
    return busy(path, 'is still in use', error);
  return isBusy(error) ? error : fileError('remove', path, error);
}

async function empty(folder: string, limits: WaitOptions): Promise<void> {
  const entries = await run(outwaitShortage(folder, limits, () => call('readdir', folder)));
  for (let start = 0; start < entries.length; start += FILES_AT_ONCE) {
    const paths = entries.slice(start, start + FILES_AT_ONCE).map((name) => folder + sep + name);
    const outcomes = await Promise.allSettled(paths.map((path) => removeUnlessFolder(path)));
    for (const [index, outcome] of outcomes.entries()) {
      if (outcome.status === 'rejected') throw explainFailure(paths[index]!, outcome.reason);
      if (outcome.value === 'folder') await removeFolder(paths[index]!, limits);
    }
    if (limits.signal?.aborted) throw abortError(limits.signal);
  }
}

async function removeUnlessFolder(path: string): Promise<'folder' | 'gone'> {
  const stats = await run(call('lstat', path));
  if (stats?.isDirectory()) return 'folder';
  if (stats) await run(unless(['ENOENT'], call('unlink', path)));
  return 'gone';
}

async function removeFolder(path: string, limits: WaitOptions): Promise<void> {
  try {
    // Tried first, because its refusal tells a mount point, even one of the same volume.
    return await run(unless(['ENOENT'], call('rmdir', path)));
  } catch (error) {
    if (codeOf(error) === 'EBUSY' && process.platform !== 'win32') {
      throw new FileError(`Cannot remove ${path}: something is mounted there`, {
        code: 'EXDEV',
        path,
      });
    }
    if (codeOf(error) !== 'ENOTEMPTY' && codeOf(error) !== 'EEXIST')
      throw explainFailure(path, error);
  }
  try {
    await empty(path, limits);
    await run(call('rmdir', path));
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') throw explainFailure(path, error);
  }
}

/**
 * Removes a file or a folder with all that is in it, and resolves when the name can be used again.
 * It follows no link and enters no mount. A missing path is no error. It waits 10 s for
 * busy files, unless `timeoutMs` says otherwise.
 *
 * @example
 * ```js
 * import { removeTree } from '@surewrite/durable';
 *
 * await removeTree('build');
 * ```
 */
export async function removeTree(path: PathLike, options: WaitOptions = {}): Promise<void> {
  checkOptions(options, waitRules);
  const top = toPath(path);
  if (['', '.', '..'].includes(basename(String(path))) || dirname(top) === top) {
    throw new OptionError('path', `must end in a name, not be ${String(path)}`);
  }
  const attempt = async (limits: WaitOptions) => {
    try {
      if ((await removeUnlessFolder(top)) === 'folder') await removeFolder(top, limits);
      if (await run(call('lstat', top))) throw busy(top, 'is still in use');
      await run(unless(['ENOENT'], syncFolder(dirname(top), limits)));
    } catch (error) {
      throw explainFailure(top, error);
    }
  };
  await unlessAway([top], options, (signal) =>
    retryWhileBusy(() => attempt({ ...options, signal }), { ...options, signal }),
  );
}
