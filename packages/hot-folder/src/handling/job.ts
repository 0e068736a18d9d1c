import { WaitError } from '@surewrite/core';
import { withinLimits } from '@surewrite/core/internal';
import { rawPathOf } from '@surewrite/fs';
import type { Evidence } from '@surewrite/ready-check';
import type { Claim } from '../claims/claim.js';
import { wasCutShort } from '../claims/journal.js';
import type { HandlingOptions } from '../options.js';

/** A file to be handled. */
export interface Job {
  /** Where the file is now: under its own name in a folder that nobody else touches, unless it stays in place. */
  path: string;
  /** The path for `node:fs`. Present only if the name is not UTF-8. */
  rawPath?: Buffer;
  /** The file's name, with no folder. */
  name: string;
  /** Where in the hot folder it arrived, with forward slashes. */
  relativePath: string;
  /** The file's size in bytes. */
  size: number;
  /** How it is known that the file is finished. */
  evidence: Evidence;
  /** The same in every attempt at this version of the upload, and for no other. */
  id: string;
  /** Counts from 1. */
  attempt: number;
  /** Whether an earlier attempt died or timed out, so that its work may be done in part or whole. */
  interrupted: boolean;
  /** Aborts at `timeoutMs`. */
  signal: AbortSignal;
}

/**
 * Succeeds by returning, and fails by throwing. An error with the code `ERR_TRY_LATER` does not count
 * against the file. What it leaves beside the file is filed with it.
 */
export type Handler = (job: Job) => unknown;

/** Calls the handler for the attempt that has just been noted. */
export async function callHandler(
  handler: Handler,
  claim: Claim,
  options: HandlingOptions,
): Promise<void> {
  const { timeoutMs = Infinity, graceMs = 1000 } = options;
  const { path, name, id, history } = claim;
  const { relativePath } = claim.header;
  const { size, evidence } = claim.version;
  const timedOut = new AbortController();
  const job: Job = {
    path,
    name,
    relativePath,
    size,
    evidence,
    id,
    attempt: history.attempts.length,
    interrupted: history.hasLooseEnds || history.attempts.slice(0, -1).some(wasCutShort),
    // Making a signal costs more than a small job does.
    get signal() {
      return timedOut.signal;
    },
    set signal(value) {
      Object.defineProperty(this, 'signal', { value, writable: true });
    },
  };
  const rawPath = rawPathOf(path);
  if (rawPath) job.rawPath = rawPath;

  if (timeoutMs === Infinity) return void (await handler(job));
  const ended = Promise.allSettled([(async () => await handler(job))()]);
  let outcome;
  try {
    [outcome] = await withinLimits(ended, { timeoutMs });
  } catch {
    const error = new WaitError(`The handler did not finish within ${timeoutMs} ms`, {
      code: 'ETIMEDOUT',
    });
    timedOut.abort(error);
    const [late] = await withinLimits(ended, { timeoutMs: graceMs }).catch(() => []);
    if (!late) claim.leftBehind = ended.then(() => (claim.leftBehind = undefined));
    // A command's last words may say what it was stuck on.
    const stderr =
      late?.status === 'rejected' ? (late.reason as { stderr?: string })?.stderr : undefined;
    throw Object.assign(error, { stderr });
  }
  if (outcome.status === 'rejected') throw outcome.reason;
}
