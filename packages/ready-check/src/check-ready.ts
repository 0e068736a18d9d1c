import type { PathLike } from '@surewrite/core';
import { checkOptions } from '@surewrite/core/internal';
import { toPath } from '@surewrite/fs';
import { Examiner } from './examiner.js';
import { readyRules, type ReadyOptions } from './options.js';
import type { ReadyResult } from './result.js';
import { StillnessTracker } from './stillness.js';

const MOST_REMEMBERED = 10_000;

// One look cannot see that a file holds still, so each call builds on the earlier ones.
const trackers = new Map<string, StillnessTracker>();

function trackerFor(path: string): StillnessTracker {
  const tracker = trackers.get(path) ?? new StillnessTracker();
  trackers.delete(path);
  trackers.set(path, tracker);
  if (trackers.size > MOST_REMEMBERED) trackers.delete(trackers.keys().next().value!);
  return tracker;
}

/**
 * Takes one look at a file. It throws only errors that waiting cannot cure. Where the evidence can
 * only be `quiet`, the first call starts the clock and a later one can say ready.
 *
 * @example
 * ```js
 * import { checkReady } from '@surewrite/ready-check';
 *
 * const result = await checkReady('scan.pdf', { checkFormat: true });
 * console.log(result.ready ? result.evidence : result.message);
 * ```
 */
export async function checkReady(path: PathLike, options: ReadyOptions = {}): Promise<ReadyResult> {
  checkOptions(options, readyRules);
  const file = toPath(path);
  const { result, handle } = await new Examiner(file, options, trackerFor(file)).look();
  await handle?.close();
  return { ...result };
}
