import type { Data, PathLike, WaitOptions } from '@surewrite/core';
import {
  abortError,
  checkOptions,
  is,
  sizeOf,
  toPieces,
  waitRules,
  type Rules,
} from '@surewrite/core/internal';
import { existsError, failure, toFilePath } from '../errors.js';
import { Input, SourceFailure, type Source } from '../source.js';
import { Spool } from '../spool.js';
import { background } from '../system/calls.js';
import { call, inBackground, run, runSync } from '../system/steps.js';
import { writeInPlace } from './in-place.js';
import { Turn } from './order.js';
import { findTarget, replace, type Plan } from './replace.js';
import { inSlot } from './slots.js';

export interface AtomicOptions extends WaitOptions {
  /** The exact permissions. Default: the old file's, or `0o666` less the umask. */
  mode?: number;
  /** False fails with `EEXIST` if the name is taken. Default: true. */
  overwrite?: boolean;
  /** False is still atomic for readers and against a kill, but not a power cut. Default: true. */
  sync?: boolean;
  /** Whether to create missing parent folders. Default: false. */
  mkdir?: boolean;
  /** False lets the file become this account's where its owner cannot be kept. Default: true. */
  keepOwner?: boolean;
  /** Writes into an existing file rather than replace it. Not atomic. Default: false. */
  inPlace?: boolean;
  /** How long to wait for a target that another program holds, on Windows. Default: 10 s. */
  timeoutMs?: number;
}

const rules: Rules<AtomicOptions> = {
  ...waitRules,
  mode: is.integer(0, 0o7777),
  overwrite: is.boolean,
  sync: is.boolean,
  mkdir: is.boolean,
  keepOwner: is.boolean,
  inPlace: is.boolean,
};

function settle(options: AtomicOptions): Omit<Plan, 'fill'> {
  checkOptions(options, rules);
  const { overwrite = true, sync = true, keepOwner = true } = options;
  return { ...options, overwrite, sync, keepOwner, offersInPlace: true };
}

async function pour(input: Input, fd: number): Promise<void> {
  for await (const batch of input.batches()) await background.write(fd, batch);
}

/**
 * Replaces a file, so that it holds all of the old data or all of the new, whatever happens.
 * Resolves when the new is on the disk. Leave bytes unchanged until then.
 *
 * @example
 * ```js
 * import { writeAtomic } from '@surewrite/durable';
 *
 * await writeAtomic('settings.json', JSON.stringify({ theme: 'dark' }));
 * ```
 */
export async function writeAtomic(
  path: PathLike,
  data: Source,
  options: AtomicOptions = {},
): Promise<void> {
  const plan = settle(options);
  const file = toFilePath(path);
  const input = new Input(data, plan.signal);
  const turn = new Turn(file);
  const write = async () => {
    if (plan.signal?.aborted) throw abortError(plan.signal);
    const target = await run(findTarget(file, plan));
    if (!(options.inPlace && target.stats)) {
      const fill = (fd: number) => inBackground(() => pour(input, fd));
      // A create-only call has no earlier version to be put after.
      return run(
        replace(target, {
          ...plan,
          fill,
          commit: plan.overwrite ? turn.commit.bind(turn) : undefined,
        }),
      );
    }
    await using spool = new Spool();
    await spool.fill(input);
    const fill = (fd: number) => inBackground(() => spool.copyTo(fd, 0));
    if (turn.isOvertaken) return;
    turn.isWritingInPlace = true;
    await run(writeInPlace(target.path, spool.size, { ...plan, fill })).finally(
      () => (turn.isWritingInPlace = false),
    );
  };
  try {
    await turn.take(input.isStream ? write : () => inSlot(write), plan.signal);
  } catch (error) {
    input.abandon();
    throw error instanceof SourceFailure ? error.cause : failure('write', file, error);
  }
}

/** {@link writeAtomic}, blocking the thread. Earlier calls that are still under way cannot undo it. */
export function writeAtomicSync(path: PathLike, data: Data, options: AtomicOptions = {}): void {
  const pieces = toPieces(data);
  const plan = { ...settle(options), fill: (fd: number) => call('write', fd, pieces, 0) };
  const file = toFilePath(path);
  const turn = new Turn(file);
  if (turn.earlier.length > 0) {
    if (!plan.overwrite) throw existsError(file);
    // It stands in for them, so it must keep their promise.
    plan.sync = true;
  }
  try {
    const target = runSync(findTarget(file, plan));
    if (options.inPlace && target.stats) {
      runSync(turn.overtake(writeInPlace(target.path, sizeOf(pieces), plan)));
    } else {
      runSync(replace(target, { ...plan, commit: (_from, _to, rename) => turn.overtake(rename) }));
    }
  } catch (error) {
    throw failure('write', file, error);
  }
}
