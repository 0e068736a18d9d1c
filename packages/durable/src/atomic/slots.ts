import { Queue } from '@surewrite/core/internal';

/** Enough to keep the thread pool busy and to share a folder's sync; more only costs descriptors. */
const MOST_AT_ONCE = 128;

interface Job {
  /** Never rejects. */
  run(): Promise<void>;
}

const waiting = new Queue<Job>();
let running = 0;

async function work(first: Job): Promise<void> {
  running++;
  for (let job: Job | undefined = first; job; job = waiting.shift()) await job.run();
  running--;
}

/** For a job that ends by itself. A stream may be waiting for another write, and so takes no slot. */
export function inSlot(job: Job): void {
  if (running < MOST_AT_ONCE) void work(job);
  else waiting.push(job);
}
