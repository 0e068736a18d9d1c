import type { Writable } from 'node:stream';
import { atExit, isExiting, printError } from '../at-exit.js';
import { atFatalSignal } from '../at-fatal-signal.js';
import { markAsBehindLogger, tellProgram } from '../error-listeners.js';
import { closedError, OptionError, UnsupportedError } from '../errors.js';
import { toPath, type PathLike } from '../paths.js';
import type { Target } from '../write/target.js';
import { lentDestination, type Destination } from './destination.js';
import { DiskWork } from './disk-work.js';
import { Failure } from './failure.js';
import { NamedFile } from './named-file.js';
import type { WriterSettings } from './options.js';
import { SendBuffer } from './send-buffer.js';

function checkSignalsArrive(): void {
  if (process.getBuiltinModule('node:worker_threads').isMainThread) return;
  throw new UnsupportedError(
    '"flushOnSignal" cannot work in a worker, which gets no signals; call process.exit() on the signal in the main thread',
  );
}

/** All that stands behind a writer's stream, from the opening of its target to the closing. */
export class Output {
  readonly buffer: SendBuffer;
  failure: Failure | undefined;
  readonly #stream: Writable;
  readonly #settings: WriterSettings;
  readonly #disk: DiskWork;
  readonly #hooks: (() => void)[];
  /** Of the files that `reopen` has left. */
  #oldHousekeeping = Promise.resolve();
  #copiesStream = false;

  /** `stream` emits the events, and is destroyed at a failure. */
  constructor(stream: Writable, target: Target | PathLike, settings: WriterSettings) {
    if (settings.flushOnSignal) checkSignalsArrive();
    if (settings.backPressure === false) markAsBehindLogger(stream);
    this.#stream = stream;
    this.#settings = settings;
    this.#disk = new DiskWork(
      () => this.buffer.destination.handle,
      (error) => this.fail(error),
    );
    this.buffer = new SendBuffer(this.#open(target), settings, {
      onDrain: () => stream.emit('drain'),
      // A listener that logs would find the writer closed.
      onDrop: (dropped) => stream.writable && stream.emit('drop', dropped),
      // At exit it is reported as a loss.
      onOutage: (error) => isExiting() || this.#warn(error),
      onFailure: (error) => this.fail(error),
    });
    stream.on('pipe', (source: object) => this.#notePipe(source));
    const flushLast = () => this.#flushLast();
    this.#hooks = [atExit(flushLast)];
    if (settings.flushOnSignal) {
      this.#hooks.push(atFatalSignal(['SIGTERM', 'SIGINT', 'SIGHUP'], flushLast));
    }
  }

  closedError(): Error {
    return closedError('writer', this.buffer.destination.path);
  }

  flush(): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.failure) return reject(this.failure.error);
      if (this.#stream.destroyed) return resolve();
      this.buffer.flush((error) => (error ? reject(error) : resolve()));
    });
  }

  async sync(): Promise<void> {
    await this.flush();
    if (this.#stream.destroyed) throw this.failure?.error ?? this.closedError();
    await this.#disk.sync();
  }

  /** Switches files at the call, and resolves when the old one is done with. */
  async reopen(path: PathLike | undefined): Promise<void> {
    const [old, { outbox }] = [this.#file, this.buffer];
    if (!old) throw new UnsupportedError('Only a writer for a path can reopen');
    old.withoutFollowing(() => this.buffer.send());
    if (this.failure) throw this.failure.error;
    if (this.#stream.destroyed || this.#stream.writableEnded) throw this.closedError();
    // If nobody rotated the file, emptying it would lose what was written.
    this.buffer.destination = this.#open(path ?? old.path, { append: true });
    try {
      if (!outbox.redirect(this.buffer.destination)) await this.flush();
    } finally {
      old.retire();
    }
    this.#oldHousekeeping = this.#oldHousekeeping.then(() => old.housekeeping?.finished);
    await Promise.all([this.#disk.settled(), this.#oldHousekeeping]);
    if (this.failure) throw (this.failure as Failure).error;
  }

  fail(error: Error): void {
    if (this.failure) return;
    this.failure = new Failure(this.#stream, error, this.#copiesStream);
    this.buffer.stop(error);
    this.failure.raise();
  }

  /** Writes what takes no waiting, drops the rest and closes. Never rejects: see `failure`. */
  async close(reason: Error | null): Promise<void> {
    const [file, { outbox }] = [this.#file, this.buffer];
    // A file that was deleted to be rid of it must not come back with its last few bytes.
    if (file) file.withoutFollowing(() => this.buffer.send());
    else this.buffer.send();
    if (!outbox.isEmpty) this.fail(reason ?? this.closedError());
    this.buffer.stop(this.closedError());
    await Promise.all([this.#disk.close(), file?.housekeeping?.finished, this.#oldHousekeeping]);
    // A turn for those who wait to hear of a failure, ahead of the 'error' event.
    await new Promise(setImmediate);
    this.failure?.keepIfSwallowed();
    for (const undo of this.#hooks) undo();
  }

  get #file(): NamedFile | undefined {
    const { destination } = this.buffer;
    return destination instanceof NamedFile ? destination : undefined;
  }

  /** A source that is itself written to, such as pino-pretty, would keep what exit then loses. */
  #notePipe(source: Partial<Writable>): void {
    if (!source.writable) return void (this.#copiesStream = true);
    this.buffer.asksForTurns = false;
    if (this.#settings.onFull === 'drop')
      this.buffer.pushesBack = this.#settings.backPressure ?? false;
  }

  #open(target: Target | PathLike, overrides = {}): Destination {
    if (typeof target === 'string' || target instanceof URL) {
      const settings = { ...this.#settings, ...overrides };
      return new NamedFile(toPath(target), settings, this.#disk, (error) => this.#warn(error));
    }
    if (this.#settings.rotate) throw new OptionError('rotate', 'needs a path to write to');
    return lentDestination(target);
  }

  /** For an error that the writer outlives. */
  #warn(error: Error): void {
    if (isExiting()) return printError(error);
    process.nextTick(() => tellProgram(this.#stream, error) || printError(error));
  }

  #flushLast(): void {
    this.buffer.drops.tell();
    if (!this.failure) this.buffer.flushLast();
    this.failure?.reportIfUnheard();
    this.#file?.housekeeping?.pruneNow();
  }
}
