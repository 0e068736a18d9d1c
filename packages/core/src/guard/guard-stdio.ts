import { atExit } from '../at-exit.js';
import { GuardedStream } from './guarded-stream.js';
import { guardOptions, setGuardOptions, type GuardOptions } from './options.js';
import { TurnBuffer } from './turn-buffer.js';
import { collectFromWorkers, postOutputBeforeMessages, trackWorkers } from './workers.js';

function install(options: GuardOptions): void {
  const streams = [process.stdout, process.stderr];
  const buffer = new TurnBuffer();
  // A worker's streams have no descriptor: they lead to its parent.
  if (process.stdout.fd === undefined) postOutputBeforeMessages();
  for (const stream of streams.filter(({ fd }) => fd !== undefined)) {
    // There libuv already writes synchronously and in pieces, and translates colour codes.
    if (process.platform !== 'win32' || !stream.isTTY) new GuardedStream(stream, options, buffer);
  }
  trackWorkers();
  atExit(() => {
    buffer.flush();
    for (const stream of streams) while (stream.writableCorked > 0) stream.uncork();
    collectFromWorkers();
  });
}

/**
 * Makes `console.log`, `process.stdout` and `process.stderr` whole: nothing that was written is cut
 * off when the process exits. Call it before the first output, or start Node with
 * `--import @surewrite/core/register`. A later call only changes the options that it names.
 *
 * @example
 * ```js
 * import { guardStdio } from '@surewrite/core';
 *
 * guardStdio();
 * console.log('x'.repeat(5_000_000));
 * process.exit(0);
 * ```
 */
export function guardStdio(options: GuardOptions = {}): void {
  const isInstalled = guardOptions() !== undefined;
  setGuardOptions(options);
  if (!isInstalled) install(guardOptions()!);
}
