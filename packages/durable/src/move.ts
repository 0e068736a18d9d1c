import { basename, dirname } from 'node:path';
import { FileError, UnsupportedError, type PathLike } from '@surewrite/core';
import { abortError, checkOptions, codeOf, fileError, is } from '@surewrite/core/internal';
import {
  call,
  background,
  foldAliases,
  followLinks,
  isWindows,
  makeFolder,
  realPathOf,
  rename,
  run,
  syncFolder,
  toPath,
  unless,
  type Target,
} from '@surewrite/fs';
import { syncNewName } from './atomic/replace.js';
import { copyInto, copyRules, refuseSameFile, whileBusy, type CopyOptions } from './copy.js';
import { advisedFailure, existsError, failure, requireAddon, toFilePath } from './errors.js';
import { keepingSource, Original } from './original.js';
import { syncIndirectly } from './sync-indirectly.js';
import { refuseDescriptor } from './target.js';

const DEAD_ENDS = ['EACCES', 'ELOOP', 'ENAMETOOLONG', 'ENOTDIR'];

/** The options of {@link moveFile}. */
export interface MoveOptions extends CopyOptions {
  /** Windows only, for administrators: moves at the next start, within one volume. Default: false. */
  atNextBoot?: boolean;
  /**
   * Between volumes, where the system does not tell of writers: how long the source must have been
   * still. Default: 5 s; and 40 s on NFS without a lease, where a writer's cache can hide its data.
   */
  quietMs?: number;
}

/** A rename can reach the disk before the data does. One that cannot be read is moved as it is. */
async function settleData(path: string, options: MoveOptions): Promise<void> {
  const { sync = true, waitForWriters = true } = options;
  if (!sync && !waitForWriters) return;
  const opening = Original.open(path, keepingSource(options));
  await using original = await opening.catch((error) => {
    if (codeOf(error) === 'EACCES') return undefined;
    throw error;
  });
  // Windows flushes only through a handle that may write.
  if (!original || !sync || isWindows) return;
  await background.fsync(original.fd);
  if (waitForWriters) await original.confirm();
}

async function moveBetweenVolumes(
  source: string,
  target: Target,
  options: MoveOptions,
): Promise<void> {
  const { waitForWriters = true, quietMs, signal, timeoutMs } = options;
  // A writer always counts, because what it wrote after the removal would be lost.
  await using original = await Original.open(source, {
    ...(waitForWriters
      ? { openers: 'anyone', quietMs, refusalMs: Infinity }
      : { quietMs: 0, refusalMs: 0 }),
    signal,
    timeoutMs,
  });
  const isOnDisk = await copyInto(original, target, { ...options, sync: true }, true);
  try {
    if (!isOnDisk && !(await syncIndirectly(target.path, options))) {
      throw new Error('this account can open neither the copy nor its folder to sync the new name');
    }
    await original.remove();
  } catch (cause) {
    const { message } = advisedFailure(
      `Cannot remove ${source}`,
      `Its copy ${target.path} stays`,
      source,
      cause,
    );
    throw new FileError(message, { code: 'ERR_SOURCE_REMAINS', cause, path: source });
  }
}

/** Whether the target's name leads to the source only because the volume ignores case. */
async function isRespelling(source: string, path: string): Promise<boolean> {
  const [from, to] = [basename(source), basename(path)];
  if (from === to || foldAliases(from) !== foldAliases(to)) return false;
  const [left, entered] = await Promise.all(
    [source, path].map((it) => run(realPathOf(dirname(it)))),
  );
  if (left !== entered) return false;
  const names = await background.readdir(dirname(path));
  return !(names.includes(from) && names.includes(to)) && !!(await run(call('lstat', path)));
}

async function move(source: string, path: string, options: MoveOptions): Promise<void> {
  const { overwrite = false, sync = true, mkdir, signal, timeoutMs } = options;
  const stats = await background.lstat(source).catch((error) => {
    throw fileError('move', source, error);
  });
  if (!stats)
    throw new FileError(`Cannot move ${source}: it does not exist`, {
      code: 'ENOENT',
      path: source,
    });
  const isRespelt = await isRespelling(source, path);
  const target = { path, stats: isRespelt ? undefined : await run(call('lstat', path)) };
  if (target.stats && !overwrite) throw existsError(path);
  // A link is replaced and not followed, but /dev/stdout is a link too.
  if (target.stats) {
    refuseDescriptor(await run(unless(DEAD_ENDS, followLinks(path, options))), path);
  }
  // Also through a link, which would replace its own target.
  const followed = stats.isSymbolicLink()
    ? ((await background.stat(source).catch(() => stats)) ?? stats)
    : stats;
  for (const it of [stats, followed]) refuseSameFile({ path: source, stats: it }, target);
  if (mkdir) await run(makeFolder(dirname(path), true, options));
  if (options.atNextBoot) {
    requireAddon('A move at the next boot', source);
    return background.renameAtBoot(source, path, overwrite);
  }
  if (stats.isFile()) await settleData(source, options);
  if (signal?.aborted) throw abortError(signal);
  try {
    await run(rename(source, path, { overwrite: overwrite || isRespelt, signal, timeoutMs }));
    // With no sync at all, a power cut can at worst bring back the old name.
    if (sync && !(await run(syncNewName(path, options))) && !isWindows)
      await syncIndirectly(path, options);
  } catch (error) {
    if (codeOf(error) !== 'EXDEV') throw codeOf(error) === 'EEXIST' ? existsError(path) : error;
    if (!stats.isFile()) {
      const message = `Cannot move ${source} to another volume: it is not a regular file`;
      throw new FileError(message, { code: 'ERR_NOT_A_FILE', path: source });
    }
    await moveBetweenVolumes(source, target, options);
    return void (await run(syncFolder(dirname(source), options)));
  }
  if (sync && dirname(source) !== dirname(path)) await run(syncFolder(dirname(source), options));
}

/**
 * Renames a file, folder or link. Between volumes it copies a file, syncs the copy, and only then
 * removes the source; the target never shows in part.
 *
 * @example
 * ```js
 * import { moveFile } from '@surewrite/durable';
 *
 * await moveFile('orders.csv', 'archive/orders.csv', { mkdir: true });
 * ```
 */
export async function moveFile(
  from: PathLike,
  to: PathLike,
  options: MoveOptions = {},
): Promise<void> {
  checkOptions(options, { ...copyRules, atNextBoot: is.boolean, quietMs: is.duration });
  const [source, path] = [toPath(from), toFilePath(to)];
  if (options.atNextBoot && !isWindows) {
    throw new UnsupportedError('Only Windows can move a file at the next boot', source);
  }
  await whileBusy([source, path], options, (signal) =>
    move(source, path, { ...options, signal }),
  ).catch((error) => {
    throw failure(`move ${source} to`, path, error);
  });
}
