import type { PathLike } from '@surewrite/core';
import { checkArgument, checkOptions, fileError, is } from '@surewrite/core/internal';
import { Worker, type WorkerOptions } from 'bullmq';
import { isId } from '../claims/header.js';
import type { FiledEvent } from '../events.js';
import type { Handler } from '../handling/job.js';
import { handlingRules, type HandlingOptions, type IntakeOptions } from '../options.js';
import { findMissing, placesOf } from '../places.js';
import { closeOnSigterm } from '../sigterm.js';
import { siteOf } from '../site.js';
import { JobRunner } from './job-runner.js';
import type { FileJobData } from './producer.js';
import { Shelf } from './shelf.js';

export interface WorkOptions extends HandlingOptions, Pick<IntakeOptions, 'closeOnSigterm'> {
  /** BullMQ's, with at least the `connection`. */
  workerOptions: WorkerOptions;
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
  const worker = new Worker<FileJobData, FiledEvent | undefined>(
    queueName,
    (job, token) => jobs.run(job, token),
    options.workerOptions,
  );
  const site = siteOf(places, worker, options.sync);
  const { runner, reporter } = site;
  const jobs: JobRunner = new JobRunner(site, new Shelf(site, queueName), handler, { ...options });
  void runner
    .run(findMissing(places))
    .then((warnings) => warnings.forEach((it) => reporter.warn(it)));
  worker.on('closing', () => jobs.noteClosing());
  worker.on('failed', (job, error) => {
    if (!job?.finishedOn || !isId(job.id)) return;
    jobs
      .fileFailed(job, error)
      .catch((cause) => reporter.error(fileError('file away the job', job.id!, cause)));
  });
  if (options.closeOnSigterm ?? true)
    worker.once(
      'closed',
      closeOnSigterm(() => worker.close()),
    );
  return worker;
}
