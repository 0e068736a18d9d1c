import { dirname } from 'node:path';
import type { PathLike, WaitOptions } from '@surewrite/core';
import { abortError, checkOptions, is, waitRules } from '@surewrite/core/internal';
import { findTarget } from './atomic/replace.js';
import { failure, requireAddon, toFilePath } from './errors.js';
import { withLock } from './lock.js';
import { Input, SourceFailure, type Source } from './source.js';
import { Spool } from './spool.js';
import { syncFolder } from './system/folders.js';
import { call, closing, inBackground, run, tidy, type Steps } from './system/steps.js';

export interface AppendOptions extends WaitOptions {
  /** Whether to put the data on the disk first. Default: true. */
  sync?: boolean;
  /** Whether to create missing parent folders. Default: false. */
  mkdir?: boolean;
}

/** Through a handle of its own: on Windows, one that appends may not do this. */
function* cutBack(path: string, size: number): Steps {
  const fd = yield* call('open', path, 'r+');
  yield* closing(fd, call('ftruncate', fd, size));
}

function* append(fd: number, path: string, spool: Spool, sync: boolean): Steps {
  const size = Number((yield* call('fstat', fd)).size);
  try {
    yield* inBackground(() => spool.copyTo(fd));
    if (sync) yield* call('fsync', fd);
    if (sync) yield* syncFolder(dirname(path));
  } catch (error) {
    yield* tidy(cutBack(path, size));
    throw error;
  }
}

/**
 * Adds data to the end of a file under its lock, in one piece, or after an error not at all. A
 * stream is read to its end first, so a slow one keeps nobody waiting.
 *
 * @example
 * ```js
 * import { appendLocked } from '@surewrite/durable';
 *
 * await appendLocked('jobs.log', 'backup finished\n');
 * ```
 */
export async function appendLocked(
  path: PathLike,
  data: Source,
  options: AppendOptions = {},
): Promise<void> {
  checkOptions(options, { ...waitRules, sync: is.boolean, mkdir: is.boolean });
  const { sync = true, mkdir, signal, timeoutMs } = options;
  const file = toFilePath(path);
  requireAddon('A lock', file);
  const input = new Input(data, signal);
  await using spool = new Spool();
  const write = function* (): Steps {
    const target = yield* findTarget(file, { overwrite: true, sync });
    if (signal?.aborted) throw abortError(signal);
    const fd = yield* call('open', target.path, 'a');
    yield* closing(fd, append(fd, target.path, spool, sync));
  };
  try {
    if (mkdir) await run(findTarget(file, { overwrite: true, mkdir, sync }));
    await spool.fill(input);
    await withLock(file, () => run(write()), { signal, timeoutMs });
  } catch (error) {
    input.abandon();
    throw error instanceof SourceFailure ? error.cause : failure('append to', file, error);
  }
}
