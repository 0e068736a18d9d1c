import fs from 'node:fs';
import type { Writable } from 'node:stream';
import { atExit, isExiting, reportLoss } from './at-exit.js';
import { codeOf } from './errors.js';
import { checkOptions, is } from './options.js';
import { Lane } from './write/lane.js';
import type { Data } from './write/payload.js';
import { writeFullSync } from './write/write-full.js';

export interface GuardOptions {
  /**
   * What happens when the reader has gone, as after `| head -1`. `exit`, the default, ends the
   * process quietly with its current exit code. `error` passes `EPIPE` to the stream, as Node does.
   */
  onBrokenPipe?: 'exit' | 'error';
}

interface Buffered {
  chunk: string | Uint8Array;
  encoding: BufferEncoding;
}

type StdioStream = Writable & {
  isTTY?: boolean;
  _writableState?: { decodeStrings: boolean };
  _handle?: { setBlocking?(blocking: boolean): number };
};

const LONGEST_LINE = 1024;

// Kept on the process, so that two copies of this package agree.
const GUARD = Symbol.for('surewrite.guardStdio');
const shared = process as { [GUARD]?: GuardOptions };

function decode({ chunk, encoding }: Buffered): string | Uint8Array {
  return typeof chunk === 'string' && encoding !== 'utf8' ? Buffer.from(chunk, encoding) : chunk;
}

/** Most output is short and is taken whole, for which one bare call does. Returns what is left. */
function writeLineAtOnce(fd: number, data: string | Uint8Array): Data | undefined {
  if (data.length > LONGEST_LINE || typeof data !== 'string') return data;
  if (process.platform === 'win32' || !Lane.isIdle(fd)) return data;
  try {
    const written = fs.writeSync(fd, data);
    return written === Buffer.byteLength(data) ? undefined : Buffer.from(data).subarray(written);
  } catch {
    // Nothing was written. The full write meets the same obstacle, and knows what to do.
    return data;
  }
}

function isSameHandle(fd: number, other: number): boolean {
  const [a, b] = [fs.fstatSync(fd), fs.fstatSync(other)];
  return a.dev === b.dev && a.ino === b.ino;
}

/**
 * Node makes a pipe non-blocking when its stream is first used. Undoing that keeps the program's
 * own `fs.writeSync` whole. A socket that is also standard input must stay as it is, for reading.
 */
function restoreBlocking(stream: StdioStream, fd: number): void {
  if (stream._handle?.setBlocking && !isSameHandle(fd, 0)) stream._handle.setBlocking(true);
}

function guardStream(stream: StdioStream, fd: number, options: GuardOptions): void {
  // There libuv already writes synchronously and in pieces, and translates colour codes.
  if (process.platform === 'win32' && stream.isTTY) return;
  restoreBlocking(stream, fd);

  let lossIsReported = false;
  const write = (data: Data): Error | undefined => {
    try {
      writeFullSync(fd, data);
      return undefined;
    } catch (error) {
      if (codeOf(error) === 'EPIPE' || codeOf(error) === 'ECONNRESET') {
        if (options.onBrokenPipe === 'error') return error as Error;
        // While standard output has a reader, the program's results are still wanted.
        if (isSameHandle(fd, 1) && !isExiting()) process.exit();
        return undefined;
      }
      if (!lossIsReported) {
        // `console` swallows a stream's errors.
        lossIsReported = true;
        reportLoss(error as Error);
      }
      return error as Error;
    }
  };
  stream._write = (chunk: Buffered['chunk'], encoding, done) => {
    const rest = writeLineAtOnce(fd, decode({ chunk, encoding }));
    done(rest === undefined ? undefined : write(rest));
  };
  // Or Node would make a Buffer of each string for a file, which costs more than writing it.
  if (stream._writableState) stream._writableState.decodeStrings = false;
  stream._writev = (chunks: Buffered[], done) => done(write(chunks.map(decode)));
  atExit(() => {
    while (stream.writableCorked > 0) stream.uncork();
  });
}

/**
 * Makes `console.log`, `process.stdout` and `process.stderr` whole: each write is with the system
 * when it returns. Call it before the first output, or start Node with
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
  checkOptions(options, { onBrokenPipe: is.oneOf('exit', 'error') });
  if (shared[GUARD]) return void Object.assign(shared[GUARD], options);
  shared[GUARD] = { ...options };
  for (const stream of [process.stdout, process.stderr]) {
    // A worker's streams have no descriptor: they lead to its parent, and Node flushes them at exit.
    if (stream.fd !== undefined) guardStream(stream, stream.fd, shared[GUARD]);
  }
}
