import { join } from 'node:path';
import { FileError, SurewriteError, type PathLike } from '@surewrite/core';
import { checkArgument, checkOptions, fileError, is, reportTo } from '@surewrite/core/internal';
import { withLock } from '@surewrite/durable';
import { background, call, immediate, run, unless } from '@surewrite/fs';
import { UnrecoverableError, Worker, type Job, type WorkerOptions } from 'bullmq';
import { Claim, removeEmptyClaim } from '../claims/claim.js';
import type { FiledEvent } from '../events.js';
import { Handling } from '../handling.js';
import type { Handler } from '../job.js';
import { handlingRules, placesOf, type HandlingOptions, type IntakeOptions } from '../options.js';
import { Runner } from '../runner.js';
import { closeOnSigterm } from '../sigterm.js';
import type { FileJobData } from './producer.js';
import { isJobId, shelfOf } from './shelf.js';

export interface WorkOptions extends HandlingOptions, Pick<IntakeOptions, 'closeOnSigterm'> {
  /** BullMQ's, with at least the `connection`. */
  workerOptions: WorkerOptions;
}

function isLastAttempt(job: Job, { name, message }: Error): boolean {
  // So BullMQ marks the errors that only ask for the job to wait, such as RateLimitError.
  if (message.startsWith('bullmq:')) return false;
  return name === 'UnrecoverableError' || job.attemptsMade + 1 >= (job.opts.attempts ?? 1);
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
  checkOptions(options, { ...handlingRules, closeOnSigterm: is.boolean, workerOptions: is.object });
  checkArgument('workerOptions', options.workerOptions, is.object);
  const places = placesOf(folder, options);
  const shelf = shelfOf(places, queueName);
  const report = (error: SurewriteError) => reportTo(worker, error);
  const runner = new Runner(places.folder, options);
  const handling = new Handling(
    handler,
    { ...options },
    { places, runner, clearAway: ({ folder }) => removeEmptyClaim(folder), report },
  );

  /** Under a lock, since Redis may lose a job that is running. Nothing, if it is filed already. */
  async function withClaim<Result>(
    { id }: Job,
    action: (claim: Claim) => Promise<Result>,
  ): Promise<Result | undefined> {
    if (!isJobId(id)) throw new UnrecoverableError(`The job ${id} was not made by enqueueFolder`);
    if (!(await background.stat(shelf)))
      throw new FileError(`This worker does not see ${shelf}`, { code: 'ENOENT', path: shelf });
    const act = async () => {
      const claim = await Claim.open(join(shelf, id));
      return claim && action(claim);
    };
    const lock = join(shelf, `${id}.lock`);
    return immediate.hasAddon()
      ? withLock(lock, () => act().finally(() => run(unless(['ENOENT'], call('unlink', lock)))))
      : act();
  }

  // If this fails the claim stays, with its outcome, and the producer makes it a job again.
  const fileAway = (claim: Claim) =>
    handling.fileAway(claim).catch((error: SurewriteError) => void report(error));

  async function work(job: Job, claim: Claim): Promise<FiledEvent | undefined> {
    const { history } = claim;
    if (!history.outcome) await handling.begin(claim);
    try {
      if (!history.outcome) await handling.attempt(claim);
    } catch (thrown) {
      const error = thrown instanceof Error ? thrown : new Error(history.error?.message);
      if (isLastAttempt(job, error)) await handling.giveUp(claim).then(() => fileAway(claim));
      throw error;
    }
    const event = await fileAway(claim);
    if (history.outcome === 'failed') throw new UnrecoverableError(history.error?.message);
    return event;
  }

  /** BullMQ also ends jobs for reasons of its own: too many stalls, or a back-off that says stop. */
  async function fileFailed(claim: Claim, job: Job, error: Error): Promise<void> {
    if (claim.history.outcome) return;
    const reason = new SurewriteError(error.message, { code: 'ERR_INTERRUPTED' });
    await handling.giveUp(claim, job.deferredFailure || !claim.history.error ? reason : undefined);
    await fileAway(claim);
  }

  const worker = new Worker<FileJobData, FiledEvent | undefined>(
    queueName,
    (job) => withClaim(job, (claim) => work(job, claim)),
    options.workerOptions,
  );
  worker.on('failed', (job, error) => {
    if (!job?.finishedOn || !isJobId(job.id)) return;
    withClaim(job, (claim) => fileFailed(claim, job, error)).catch((cause) =>
      report(fileError('file away the job', job.id!, cause)),
    );
  });
  if (options.closeOnSigterm ?? true)
    worker.once(
      'closed',
      closeOnSigterm(() => worker.close()),
    );
  return worker;
}
