import { join } from 'node:path';
import type { Places } from '../options.js';

/** Where claims lie while BullMQ, and no process, is their owner. Each is named by its job's id. */
export function shelfOf({ claims }: Places, queueName: string): string {
  return join(claims, `queue-${encodeURIComponent(queueName)}`);
}

export function isJobId(text: unknown): text is string {
  return typeof text === 'string' && /^[0-9a-f]{32}$/.test(text);
}
