import { Writable } from 'node:stream';
import '../dispose-symbols.js';
import { silence } from '../error-listeners.js';
import { checkOptions } from '../options.js';
import type { PathLike } from '../paths.js';
import { Deadline, waitRules, withinLimits, type WaitOptions } from '../waiting.js';
import { shouldYield } from '../write/pause.js';
import { toBytes, type Chunk } from '../write/payload.js';
import type { Target } from '../write/target.js';
import type { Batch } from './batch.js';
import type { Dropped } from './drops.js';
import { settle, type WriterOptions } from './options.js';
import { Output } from './output.js';
import type { Callback } from './parcel.js';

/**
 * A buffered `Writable` that keeps three levels apart: `write` (in its buffer), `flush` (with the
 * operating system) and `sync` (on the disk). Made by {@link createWriter}.
 *
 * Beside a `Writable`'s events it emits `'drop'`, with a {@link Dropped} for each turn of the event
 * loop in which it dropped writes.
 */
export class Writer extends Writable {
  readonly #output: Output;
  /** Takes the usual write by itself, for as long as it is allowed to. */
  readonly #batch: Batch;
  #defaultEncoding: BufferEncoding = 'utf8';

  /** @internal */
  constructor(target: Target | PathLike, options: WriterOptions) {
    const settings = settle(options);
    super({ decodeStrings: false, highWaterMark: settings.highWaterMark });
    this.#output = new Output(this, target, settings);
    this.#batch = this.#output.buffer.batch;
  }

  /** The absolute path, if the writer was given one. */
  get path(): string | undefined {
    return this.#output.buffer.destination.path;
  }

  /** The bytes that the system has taken so far. */
  get bytesWritten(): number {
    return this.#output.buffer.outbox.bytesWritten;
  }

  /** What has been dropped so far because the buffer was full; see `onFull` and `recover`. */
  get dropped(): Dropped {
    return { ...this.#output.buffer.drops.total };
  }

  /**
   * Copies a chunk into the buffer. Returns false if `highWaterMark` bytes wait for a slow reader,
   * or the event loop needs a turn; then wait for `'drain'`. The callback is called once the chunk is with the system.
   */
  override write(chunk: Chunk, callback?: Callback): boolean;
  override write(chunk: Chunk, encoding: BufferEncoding, callback?: Callback): boolean;
  override write(chunk: Chunk, encoding?: BufferEncoding | Callback, callback?: Callback): boolean {
    if (encoding === undefined && callback === undefined) {
      const batch = this.#batch;
      if (
        typeof chunk === 'string'
          ? batch.tryText(chunk)
          : chunk instanceof Uint8Array && batch.tryBytes(chunk)
      )
        return true;
    }
    if (typeof encoding === 'function') return this.#write(chunk, undefined, encoding);
    return this.#write(chunk, encoding, callback);
  }

  /** @internal */
  override end(...args: unknown[]): this {
    this.#output.buffer.drops.tell();
    super.end(...(args as []));
    this.#batch.disallow();
    return this;
  }

  override setDefaultEncoding(encoding: BufferEncoding): this {
    super.setDefaultEncoding(encoding);
    this.#defaultEncoding = encoding;
    this.#batch.disallow();
    return this;
  }

  /** Resolves when all that was written so far is with the system. A timeout loses nothing. */
  flush(options?: WaitOptions): Promise<void>;
  /** The form that pino calls. */
  flush(callback: Callback): void;
  flush(options: WaitOptions | Callback = {}): Promise<void> | void {
    if (typeof options !== 'function') return this.#wait(options, () => this.#output.flush());
    this.#output.flush().then(() => options(null), options);
  }

  /** {@link flush}, blocking the thread. */
  flushSync(options: WaitOptions = {}): void {
    checkOptions(options, waitRules);
    const obstacle = this.#output.buffer.flushSync(new Deadline(options));
    const error = this.#output.failure?.hear() ?? obstacle;
    if (error) throw error;
  }

  /** Resolves when all that was written so far is on the disk. For a pipe this is `flush`. */
  sync(options: WaitOptions = {}): Promise<void> {
    return this.#wait(options, () => this.#output.sync());
  }

  /**
   * Opens the path again, or another one, after a log rotation. Earlier writes go to the old file
   * and later ones to the new, without an `await`. What waits for room on a full disk goes to the
   * new one. If opening fails, the old file stays in use. Resolves when it is synced and closed.
   */
  reopen(path?: PathLike): Promise<void> {
    return this.#wait({}, () => this.#output.reopen(path));
  }

  /**
   * Flushes, and closes the file if the writer opened it. Rejects if anything that it had accepted
   * was not written. At a timeout or abort, what the reader has not taken is dropped.
   */
  async close(options: WaitOptions = {}): Promise<void> {
    checkOptions(options, waitRules);
    silence(this);
    if (!this.closed) {
      const closed = new Promise((resolve) => this.once('close', resolve));
      if (!this.writableEnded && !this.destroyed) this.end();
      await withinLimits(closed, options).catch((error: Error) => this.#output.fail(error));
    }
    if (this.#output.failure) throw this.#output.failure.hear();
  }

  /** Calls `close()`, for `await using`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** This writer as a Web Streams `WritableStream`. Closing that closes the writer. */
  toWeb(): WritableStream<Chunk> {
    silence(this);
    return new WritableStream<Chunk>({
      write: async (chunk) => {
        if (!this.write(chunk) || this.#output.failure) await this.flush();
        if (shouldYield()) await new Promise(setImmediate);
      },
      close: () => this.close(),
      abort: () => void this.destroy(),
    });
  }

  /** @internal Only `end(chunk)` comes this way. */
  override _write(chunk: string | Buffer, encoding: BufferEncoding, done: Callback): void {
    const bytes = typeof chunk === 'string' ? Buffer.from(chunk, encoding) : chunk;
    this.#output.buffer.add(bytes, undefined);
    done();
  }

  /** @internal */
  override _final(done: Callback): void {
    this.#output.buffer.flush((error) => {
      // A turn later, so that a sync that was asked for earlier is queued ahead of the close.
      setImmediate(done, this.#output.failure?.isHarmless ? null : error);
    });
  }

  /** @internal */
  override _destroy(reason: Error | null, done: Callback): void {
    void this.#output.close(reason).then(() => done(reason ?? this.#output.failure?.error));
  }

  static {
    // Writable computes these from a buffer that `write` bypasses.
    Object.defineProperties(this.prototype, {
      writableNeedDrain: {
        get(this: Writer) {
          return this.#output.buffer.needsDrain;
        },
      },
      writableLength: {
        get(this: Writer) {
          return this.#output.buffer.size;
        },
      },
    });
  }

  #write(
    chunk: Chunk,
    encoding: BufferEncoding | undefined,
    callback: Callback | undefined,
  ): boolean {
    const output = this.#output;
    if (output.failure || this.destroyed || this.writableEnded) return this.#refuse(callback);
    let data;
    if (typeof chunk !== 'string') data = toBytes(chunk);
    else if ((encoding ||= this.#defaultEncoding) === 'utf8') data = chunk;
    else data = Buffer.from(chunk, encoding);
    const hasRoom = output.buffer.add(data, callback);
    if (this.#defaultEncoding !== 'utf8') this.#batch.disallow();
    return hasRoom && !output.failure;
  }

  #refuse(callback: Callback | undefined): boolean {
    const { failure } = this.#output;
    const error = failure?.error ?? this.#output.closedError();
    if (callback) process.nextTick(callback, error);
    else if (!failure) throw error;
    return failure?.refuseWrite() ?? false;
  }

  async #wait(options: WaitOptions, start: () => Promise<void>): Promise<void> {
    checkOptions(options, waitRules);
    try {
      await withinLimits(start(), options);
    } catch (error) {
      if (error === this.#output.failure?.error) this.#output.failure!.hear();
      throw error;
    }
  }
}

/**
 * Creates a buffered writer. A path is opened at once and closed with the writer; a descriptor,
 * handle or sink stays yours to close.
 *
 * @example
 * ```js
 * import { createWriter } from '@surewrite/core';
 *
 * const log = createWriter('logs/app.log', { mkdir: true, rotate: { every: 'day', keep: 14 } });
 * log.write('started\n');
 * await log.sync();
 * await log.close();
 * ```
 */
export function createWriter(target: Target | PathLike, options: WriterOptions = {}): Writer {
  return new Writer(target, options);
}
