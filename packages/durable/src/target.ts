import { dirname } from 'node:path';
import { FileError, type WaitOptions } from '@surewrite/core';
import { call, followLinks, makeFolder, type Steps, type Target } from '@surewrite/fs';
import { existsError, requireFile } from './errors.js';

export interface TargetOptions extends WaitOptions {
  mkdir?: boolean;
  /** Whether the folders that are made must survive a power cut. Default: true. */
  sync?: boolean;
}

export function* makeParents({ path, stats }: Target, options: TargetOptions): Steps {
  if (options.mkdir && !stats) yield* makeFolder(dirname(path), options.sync ?? true, options);
}

/** A rename would take the name from the file that the descriptor goes on writing to. */
export function refuseDescriptor(target: Target | undefined, path: string): void {
  if (!target?.isDescriptor) return;
  const message = `${path} names an open descriptor, which cannot be replaced. Append to it, or name a file`;
  throw new FileError(message, { code: 'ERR_NOT_A_FILE', path });
}

function* readyFile(target: Target, path: string, options: TargetOptions): Steps<Target> {
  if (target.stats) requireFile(target.stats, path);
  yield* makeParents(target, options);
  return target;
}

/** The regular file that opening `path` would find or create. */
export function* findFile(path: string, options: TargetOptions = {}): Steps<Target> {
  return yield* readyFile(yield* followLinks(path, options), path, options);
}

/** The name to give a new version of `path`, so that links to it stay links. */
export function* findReplaceable(
  path: string,
  options: TargetOptions & { overwrite: boolean },
): Steps<Target> {
  if (!options.overwrite && (yield* call('lstat', path))) throw existsError(path);
  const target = options.overwrite ? yield* followLinks(path, options) : { path };
  refuseDescriptor(target, path);
  return yield* readyFile(target, path, options);
}
