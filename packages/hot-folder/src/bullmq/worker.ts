import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { FileError, SurewriteError, type PathLike } from '@surewrite/core';
import { checkArgument, checkOptions, fileError, is } from '@surewrite/core/internal';
import { reportTo } from '@surewrite/watcher/internal';
import { UnrecoverableError, Worker, type Job, type WorkerOptions } from 'bullmq';
import { Claim } from '../claims/claim.js';
import type { FiledEvent } from '../events.js';
import { Handling } from '../handling.js';
import type { Handler } from '../job.js';
import { handlingRules, placesOf, type HandlingOptions } from '../options.js';
import { Runner } from '../runner.js';
import type { FileJobData } from './producer.js';
import { isJobId, shelfOf } from './shelf.js';

export interface WorkOptions extends HandlingOptions {
  /** BullMQ's, with at least the `connection`. */
  workerOptions: WorkerOptions;
}

function isLastAttempt(job: Job, error: unknown): boolean {
  const isFinal =
    error instanceof UnrecoverableError || (error as Error | null)?.name === 'UnrecoverableError';
  return isFinal || job.attemptsMade + 1 >= (job.opts.attempts ?? 1);
}

/**
 * Starts a BullMQ worker that handles the jobs of {@link enqueueFolder} and files them away.
 * `folder` is the hot folder as this machine sees it. A job's result says where the file went.
 *
 * @example
 * ```js
 * import { workFolder } from '@surewrite/hot-folder/bullmq';
 *
 * workFolder('/mnt/inbox', 'orders', ({ path }) => console.log(path), {
 *   workerOptions: { connection: { host: '127.0.0.1' }, concurrency: 4 },
 * });
 * ```
 */
export function workFolder(
  folder: PathLike,
  queueName: string,
  handler: Handler,
  options: WorkOptions,
): Worker<FileJobData, FiledEvent | undefined> {
  checkArgument('folder', folder, is.path);
  checkArgument('queueName', queueName, is.string);
  checkArgument('handler', handler, is.function);
  checkOptions(options, { ...handlingRules, workerOptions: is.object });
  checkArgument('workerOptions', options.workerOptions, is.object);
  const places = placesOf(folder, options);
  const shelf = shelfOf(places, queueName);
  const report = (error: SurewriteError) => reportTo(worker, error);
  const runner = new Runner(places.folder, options.sync);
  const handling = new Handling(handler, { ...options }, { places, runner, report });

  /** Undefined for a file that has been filed away already. */
  async function claimOf({ id }: Job): Promise<Claim | undefined> {
    if (!isJobId(id)) throw new UnrecoverableError(`The job ${id} was not made by enqueueFolder`);
    if (existsSync(shelf)) return Claim.open(join(shelf, id));
    throw new FileError(`This worker does not see ${shelf}`, { code: 'ENOENT', path: shelf });
  }

  // If this fails the claim stays, with its outcome, and the producer makes it a job again.
  const fileAway = (claim: Claim) =>
    handling.fileAway(claim).catch((error: SurewriteError) => void report(error));

  async function work(job: Job): Promise<FiledEvent | undefined> {
    const claim = await claimOf(job);
    if (!claim) return undefined;
    const { history } = claim;
    if (!history.outcome) await handling.begin(claim);
    try {
      if (!history.outcome) await handling.attempt(claim);
    } catch (error) {
      if (isLastAttempt(job, error)) await handling.giveUp(claim).then(() => fileAway(claim));
      throw error;
    }
    const event = await fileAway(claim);
    if (history.outcome === 'failed') throw new UnrecoverableError(history.error?.message);
    return event;
  }

  /** BullMQ fails a job that has stalled too often without calling `work`. */
  async function fileStalled(job: Job, error: Error): Promise<void> {
    const claim = await claimOf(job);
    if (!claim || claim.history.outcome) return;
    await handling.giveUp(claim, new SurewriteError(error.message, { code: 'ERR_INTERRUPTED' }));
    await fileAway(claim);
  }

  const worker = new Worker<FileJobData, FiledEvent | undefined>(
    queueName,
    work,
    options.workerOptions,
  );
  worker.on('failed', (job, error) => {
    if (!job?.deferredFailure) return;
    fileStalled(job, error).catch((cause) =>
      report(fileError('file away the job', job.id!, cause)),
    );
  });
  return worker;
}
