import type { BigIntStats } from 'node:fs';
import { dirname } from 'node:path';
import { FileError, type WaitOptions } from '@surewrite/core';
import { abortError, codeOf, foldersCanSync, resolveFrom } from '@surewrite/core/internal';
import { advisedFailure, existsError, requireFile } from '../errors.js';
import { blocking } from '../system/calls.js';
import { makeFolder, syncFolder } from '../system/folders.js';
import { call, closing, lstatIfThere, tidy, unless, type Steps } from '../system/steps.js';
import { rename } from './rename.js';
import { temporaryPathIn } from './temporary.js';

const MOST_LINKS = 40;

export interface Plan extends WaitOptions {
  overwrite: boolean;
  sync: boolean;
  mkdir?: boolean;
  /** Default: the old file's. */
  mode?: number;
  /** Whether a new version must have the owner and group of the old. */
  keepOwner?: boolean;
  offersInPlace?: boolean;
  fill(fd: number): Steps<unknown>;
  /** Wraps the rename, to keep it in order with others. */
  commit?(temporary: string, target: string, rename: Steps): Steps;
}

export interface Target {
  path: string;
  stats?: BigIntStats;
}

/** Follows links, also to a file that does not exist yet, so that they stay links. */
export function* findTarget(
  start: string,
  { overwrite, mkdir, sync }: Omit<Plan, 'fill'>,
): Steps<Target> {
  for (let path = start, links = 0; links <= MOST_LINKS; links++) {
    const stats = yield* lstatIfThere(path);
    if (stats && !overwrite) throw existsError(start);
    if (stats?.isSymbolicLink()) {
      path = resolveFrom(dirname(path), yield* call('readlink', path));
      continue;
    }
    if (stats) requireFile(stats, start);
    else if (mkdir) yield* makeFolder(dirname(path), sync);
    return { path, stats };
  }
  throw new FileError(`${start} leads through too many links`, { code: 'ELOOP', path: start });
}

function* takeOwner(fd: number, ours: BigIntStats, { uid, gid }: BigIntStats, path: string): Steps {
  try {
    if (ours.uid !== uid || ours.gid !== gid) yield* call('fchown', fd, Number(uid), Number(gid));
  } catch (error) {
    if (codeOf(error) !== 'EPERM' && codeOf(error) !== 'EINVAL') throw error;
    const advice = 'Use inPlace, or keepOwner: false to make it yours';
    throw advisedFailure(`Cannot keep the owner of ${path}`, advice, path, error);
  }
}

function* prepare(
  fd: number,
  temporary: string,
  { path, stats }: Target,
  mode: number | undefined,
  plan: Plan,
): Steps {
  // The system has just made this file, so it answers without a wait.
  const ours = blocking.fstat(fd);
  if (stats && plan.keepOwner) yield* takeOwner(fd, ours, stats, path);
  if (stats && plan.mode === undefined) yield* call('copyAccessList', path, temporary);
  yield* plan.fill(fd);
  // Last, because a write or a new owner clears the set-id bits.
  if (mode !== undefined && mode !== Number(ours.mode & 0o7777n)) yield* setMode(fd, mode);
  if (plan.sync) yield* call('fsync', fd);
}

function* setMode(fd: number, mode: number): Steps {
  try {
    yield* call('fchmod', fd, mode);
  } catch (error) {
    // On FAT and many shares the mount decides the mode, and the call is refused.
    if (!['EPERM', 'ENOTSUP', 'ENOSYS'].includes(codeOf(error)!)) throw error;
  }
}

/** Temporary file, full write, sync, rename, sync of the folder. */
export function* replace(target: Target, plan: Plan): Steps {
  const { path, stats } = target;
  const temporary = temporaryPathIn(dirname(path));
  const mode = plan.mode ?? (stats && Number(stats.mode & 0o7777n));
  // Private until it has its real mode, unless that is public. A new file's is left to the umask.
  const firstMode = mode === undefined ? 0o666 : mode === 0o644 ? mode : 0o600;
  const fd = yield* call('open', temporary, 'wx', firstMode);
  try {
    yield* closing(fd, prepare(fd, temporary, target, mode, plan));
    if (plan.signal?.aborted) throw abortError(plan.signal);
    const renaming = renameInto(temporary, path, plan);
    yield* plan.commit?.(temporary, path, renaming) ?? renaming;
  } catch (error) {
    yield* tidy(call('unlink', temporary));
    throw error;
  }
  if (plan.sync) yield* syncNewName(path);
}

function* renameInto(temporary: string, path: string, plan: Plan): Steps {
  try {
    yield* rename(temporary, path, plan);
  } catch (error) {
    if (codeOf(error) === 'EEXIST') throw existsError(path);
    if (codeOf(error) !== 'EBUSY' && codeOf(error) !== 'EXDEV') throw error;
    const what = `Cannot replace ${path}, which is a mount point, as a bind-mounted file is`;
    throw advisedFailure(
      what,
      `Mount its folder instead${plan.offersInPlace ? ', or use inPlace, which is not atomic' : ''}`,
      path,
      error,
    );
  }
}

/** On Windows, flushing a file also writes NTFS's journal up to its rename. That takes write access. */
function* syncByFile(path: string): Steps {
  const fd = yield* unless(['EPERM', 'EBUSY', 'EISDIR', 'ENOENT'], call('open', path, 'r+'));
  if (fd === undefined) return;
  yield* closing(fd, unless(['EPERM'], call('fsync', fd)));
}

export function* syncNewName(path: string): Steps {
  try {
    yield* foldersCanSync ? syncFolder(dirname(path)) : syncByFile(path);
  } catch (error) {
    const advice = 'The new file is in place, but may not survive a power cut';
    throw advisedFailure(`Cannot sync the folder of ${path}`, advice, path, error);
  }
}
