import { Writable } from 'node:stream';
import { atExit, isExiting, reportLoss } from '../at-exit.js';
import { closedError, UnsupportedError } from '../errors.js';
import { checkOptions } from '../options.js';
import { toPath, type PathLike } from '../paths.js';
import { Deadline, waitRules, withinLimits, type WaitOptions } from '../waiting.js';
import { toBytes, type Chunk } from '../write/payload.js';
import type { Target } from '../write/target.js';
import { Destination } from './destination.js';
import { settle, type WriterOptions, type WriterSettings } from './options.js';
import type { Callback } from './outbox.js';
import { SendBuffer } from './send-buffer.js';

const ignore = () => {};
const nextTurn = () => new Promise(setImmediate);

/**
 * A buffered `Writable` that keeps three levels apart: `write` (in its buffer), `flush` (with the
 * system) and `sync` (on the disk). Its first failure is final. Made by {@link createWriter}.
 */
export class Writer extends Writable {
  readonly #settings: WriterSettings;
  readonly #buffer: SendBuffer;
  /** Syncs and closes, one after another: a descriptor must not be closed under a sync. */
  #diskWork: Promise<void> = Promise.resolve();
  #nextSync: Promise<void> | undefined;
  #failure: Error | undefined;
  #failureIsHeard = false;
  #defaultEncoding: BufferEncoding = 'utf8';
  readonly #cancelExitFlush: () => void;

  /** @internal */
  constructor(target: Target | PathLike, options: WriterOptions) {
    const settings = settle(options);
    super({ decodeStrings: false, highWaterMark: settings.highWaterMark });
    this.#settings = settings;
    this.#buffer = new SendBuffer(new Destination(target, settings), settings, {
      onDrain: () => this.emit('drain'),
      onFailure: (error) => this.#fail(error),
    });
    this.#cancelExitFlush = atExit(() => this.#flushAtExit());
  }

  /** The absolute path, if the writer was given one. */
  get path(): string | undefined {
    return this.#buffer.destination.path;
  }

  /** The bytes that the system has taken so far. */
  get bytesWritten(): number {
    return this.#buffer.outbox.bytesWritten;
  }

  /**
   * Copies a chunk into the buffer. After false, wait for `'drain'`. The callback is called once
   * the chunk is with the system.
   */
  override write(chunk: Chunk, callback?: Callback): boolean;
  override write(chunk: Chunk, encoding: BufferEncoding, callback?: Callback): boolean;
  override write(chunk: Chunk, encoding?: BufferEncoding | Callback, callback?: Callback): boolean {
    if (typeof encoding === 'function') [encoding, callback] = [undefined, encoding];
    if (this.#failure || this.destroyed || this.writableEnded) return this.#refuse(callback);
    if (typeof chunk !== 'string') this.#buffer.add(toBytes(chunk), callback);
    else if ((encoding ||= this.#defaultEncoding) === 'utf8') this.#buffer.add(chunk, callback);
    else this.#buffer.add(Buffer.from(chunk, encoding), callback);
    return !this.#buffer.needsDrain && !this.#failure;
  }

  override setDefaultEncoding(encoding: BufferEncoding): this {
    super.setDefaultEncoding(encoding);
    this.#defaultEncoding = encoding;
    return this;
  }

  /** Resolves when all that was written so far is with the system. A timeout loses nothing. */
  flush(options?: WaitOptions): Promise<void>;
  /** The form that pino calls. */
  flush(callback: Callback): void;
  flush(options: WaitOptions | Callback = {}): Promise<void> | void {
    if (typeof options !== 'function') return this.#wait(options, () => this.#flushed());
    this.#flushed().then(() => options(null), options);
  }

  /** {@link flush}, blocking the thread. */
  flushSync(options: WaitOptions = {}): void {
    checkOptions(options, waitRules);
    const obstacle = this.#buffer.flushSync(new Deadline(options));
    if (this.#failure) this.#hear();
    const error = this.#failure ?? obstacle;
    if (error) throw error;
  }

  /** Resolves when all that was written so far is on the disk. For a pipe this is `flush`. */
  sync(options: WaitOptions = {}): Promise<void> {
    return this.#wait(options, async () => {
      await this.#flushed();
      if (this.destroyed) throw this.#failure ?? closedError('writer', this.path);
      const { destination } = this.#buffer;
      // Callers share a sync that has not begun.
      await (this.#nextSync ??= this.#queueDiskWork(() => {
        this.#nextSync = undefined;
        // A second sync may succeed although the first lost the data.
        if (this.#failure) throw this.#failure;
        return destination.sync();
      }));
    });
  }

  /**
   * Opens the path again, or another one, after a log rotation. Earlier writes go to the old file
   * and later ones to the new, without an `await`. If opening fails, the old file stays in use.
   * Resolves when the old file is synced and closed.
   */
  async reopen(path?: PathLike): Promise<void> {
    const old = this.#buffer.destination;
    if (old.path === undefined) throw new UnsupportedError('Only a writer for a path can reopen');
    this.flushSync();
    if (this.destroyed || this.writableEnded) throw closedError('writer', old.path);
    const next = toPath(path ?? old.path);
    // If nobody rotated the file, emptying it would lose what was written.
    this.#buffer.destination = new Destination(next, { ...this.#settings, append: true });
    this.#nextSync = undefined;
    await this.#wait({}, () => this.#queueDiskWork(() => old.sync().finally(() => old.close())));
  }

  /**
   * Flushes, and closes the file if the writer opened it. Rejects if anything was not written. At
   * a timeout or abort, what the reader has not taken is dropped.
   */
  async close(options: WaitOptions = {}): Promise<void> {
    checkOptions(options, waitRules);
    this.#silence();
    if (!this.closed) {
      const closed = new Promise((resolve) => this.once('close', resolve));
      if (!this.writableEnded && !this.destroyed) this.end();
      await withinLimits(closed, options).catch((error: Error) => {
        this.#fail(error);
      });
    }
    if (!this.#failure) return;
    this.#hear();
    throw this.#failure;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** This writer as a Web Streams `WritableStream`. Closing that closes the writer. */
  toWeb(): WritableStream<Chunk> {
    this.#silence();
    return new WritableStream<Chunk>({
      write: async (chunk) => {
        if (this.write(chunk)) return;
        await this.flush();
        await nextTurn();
      },
      close: () => this.close(),
      abort: () => void this.destroy(),
    });
  }

  /** @internal Only `end(chunk)` comes this way. */
  override _write(chunk: string | Buffer, encoding: BufferEncoding, done: Callback): void {
    this.#buffer.add(typeof chunk === 'string' ? Buffer.from(chunk, encoding) : chunk, undefined);
    done();
  }

  /** @internal */
  override _final(done: Callback): void {
    // A turn later, so that a sync that was asked for earlier is queued ahead of the close.
    this.#buffer.send((error) => setImmediate(done, error));
  }

  /** @internal */
  override _destroy(reason: Error | null, done: Callback): void {
    // What was accepted still goes out, as far as that takes no waiting.
    if (!this.#failure) this.#buffer.send();
    if (!this.#buffer.outbox.isEmpty) this.#failure ??= reason ?? closedError('writer', this.path);
    this.#buffer.stop(this.#failure ?? closedError('writer', this.path));
    void this.#queueDiskWork(() => this.#buffer.destination.close())
      .catch(ignore) // Kept as the failure.
      .then(nextTurn)
      .then(() => {
        if (!this.#failure || this.#failureIsHeard || !this.#errorEventIsMuted()) {
          this.#cancelExitFlush();
        }
        done(reason ?? this.#failure);
      });
  }

  static {
    // Writable computes these from a buffer that `write` bypasses.
    Object.defineProperties(this.prototype, {
      writableNeedDrain: {
        get(this: Writer) {
          return this.#buffer.needsDrain;
        },
      },
      writableLength: {
        get(this: Writer) {
          return this.#buffer.size;
        },
      },
    });
  }

  #refuse(callback: Callback | undefined): false {
    const error = this.#failure ?? closedError('writer', this.path);
    if (callback) process.nextTick(callback, error);
    else if (!this.#failure) throw error;
    return false;
  }

  #flushed(): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.#failure) return reject(this.#failure);
      if (this.destroyed) return resolve();
      this.#buffer.send((error) => (error ? reject(error) : resolve()));
    });
  }

  async #wait(options: WaitOptions, start: () => Promise<void>): Promise<void> {
    checkOptions(options, waitRules);
    try {
      await withinLimits(start(), options);
    } catch (error) {
      // In time, because `_destroy` holds the 'error' event back for a turn.
      if (error === this.#failure) this.#hear();
      throw error;
    }
  }

  /** Keeps a failure from being an uncaught exception, because a caller will be told of it. */
  #silence(): void {
    if (!this.listeners('error').includes(ignore)) this.on('error', ignore);
  }

  /** Notes that a caller has been given the failure, which then need not be printed at exit. */
  #hear(): void {
    this.#silence();
    this.#failureIsHeard = true;
    if (this.closed) this.#cancelExitFlush();
  }

  /** A `Console` swallows its stream's errors with a listener named `noop`. */
  #errorEventIsMuted(): boolean {
    const listeners = this.listeners('error');
    return listeners.length > 0 && listeners.every((it) => it === ignore || it.name === 'noop');
  }

  #queueDiskWork(work: () => Promise<void>): Promise<void> {
    const done = this.#diskWork.then(work);
    this.#diskWork = done.catch((error: Error) => this.#fail(error));
    return done;
  }

  #fail(error: Error): void {
    if (this.#failure) return;
    this.#failure = error;
    if (isExiting()) reportLoss(error);
    this.destroy(error);
  }

  #flushAtExit(): void {
    if (!this.#failure) this.#buffer.flushOrFail();
    else if (!this.#failureIsHeard) reportLoss(this.#failure);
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
 * const log = createWriter('logs/app.log', { mkdir: true });
 * log.write('started\n');
 * await log.sync();
 * await log.close();
 * ```
 */
export function createWriter(target: Target | PathLike, options: WriterOptions = {}): Writer {
  return new Writer(target, options);
}
