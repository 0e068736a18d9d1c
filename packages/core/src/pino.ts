/** @module @surewrite/core/pino */
import { Writable } from 'node:stream';
import { StringDecoder } from 'node:string_decoder';
import { parentPort, workerData } from 'node:worker_threads';
import { printError } from './at-exit.js';
import { lostReaderOf } from './guard/lost-reader.js';
import { createWriter, type Writer } from './index.js';
import { settle, type WriterOptions } from './writer/options.js';
import type { Callback } from './writer/parcel.js';

/** The `options` of the transport: those of `createWriter`, and where to write. */
export interface PinoTransportOptions extends Omit<WriterOptions, 'flushOnSignal'> {
  /** A path or a descriptor. Default: 1, standard output. */
  destination?: string | number;
}

/** What pino adds to a target's options for its own use. */
const PINO_OPTIONS = ['pinoWillSendConfig', 'levels', 'dedupe', '$context'];
/** pino stops waiting for a transport after 10 s, in silence. Giving up earlier lets us say so. */
const LONGEST_CLOSE_MS = 9000;
/** Text with no line break in it is not held back for ever. */
const LONGEST_LINE = 2 ** 24;

const isPinosThread = (workerData as { dataBuf?: unknown } | null)?.dataBuf !== undefined;

/** pino's thread delivers text cut at any point. This makes one write of each line again. */
class LineTransport extends Writable {
  readonly #writer: Writer;
  readonly #closeLimitMs: number;
  /** pino's thread cannot tell us that the process is ending while we hold it back. */
  readonly #holdsBack: boolean;
  readonly #decoder = new StringDecoder();
  #unfinishedLine = '';
  #resume: Callback | undefined;

  constructor(destination: string | number, options: WriterOptions) {
    super({ decodeStrings: false });
    const { exitTimeoutMs, onFull, recover } = settle(options);
    this.#closeLimitMs = Math.min(exitTimeoutMs, LONGEST_CLOSE_MS);
    this.#holdsBack = exitTimeoutMs === Infinity && onFull !== 'drop' && !recover;
    this.#writer = createWriter(destination, options)
      .on('drain', () => this.#goOn())
      .on('drop', (dropped: object) => this.#tell('drop', dropped))
      .on('error', (error) => this.#onError(error));
  }

  override _write(chunk: string | Buffer, _: BufferEncoding, done: Callback): void {
    const text = this.#unfinishedLine + this.#decoder.write(chunk);
    let start = 0;
    for (let end; (end = text.indexOf('\n', start) + 1) > 0; start = end) {
      this.#writer.write(text.slice(start, end));
    }
    this.#unfinishedLine = text.slice(start);
    if (this.#unfinishedLine.length > LONGEST_LINE) this.#writeUnfinishedLine();
    if (this.#holdsBack && this.#writer.writableNeedDrain) this.#resume = done;
    else done();
  }

  /** For `logger.flush()`. An error would end the transport, and is reported by the writer anyway. */
  flush(callback: Callback): void {
    this.#writer.flush(() => callback());
  }

  override _final(done: Callback): void {
    this.#writeUnfinishedLine();
    this.#writer.close({ timeoutMs: this.#closeLimitMs }).then(
      () => done(),
      (error: Error) => (this.#isUnread(error) ? done() : this.#fail(error)),
    );
  }

  override _destroy(error: Error | null, done: Callback): void {
    this.#writer.destroy();
    done(error);
  }

  #writeUnfinishedLine(): void {
    this.#writer.write(this.#unfinishedLine);
    this.#unfinishedLine = '';
  }

  #goOn(): void {
    const resume = this.#resume;
    this.#resume = undefined;
    resume?.();
  }

  #isUnread(error: Error): boolean {
    return lostReaderOf(error) !== undefined;
  }

  #onError(error: Error): void {
    if (this.#isUnread(error)) return this.#goOn();
    if (this.#writer.errored === error) return this.#fail(error);
    // An 'error' would end the transport, which has outlived this one.
    printError(error);
    this.#tell('warning', error);
  }

  #fail(error: Error): void {
    if (this.destroyed) return;
    // The main thread may be exiting, and would then never get the event.
    printError(new Error(`The log is incomplete: ${error.message}`));
    this.destroy(error);
  }

  #tell(name: string, value: object): void {
    this.emit(name, value);
    if (isPinosThread) parentPort!.postMessage({ code: 'EVENT', name, args: [value] });
  }
}

/**
 * The target for `pino.transport`, which calls it for you in a thread of its own.
 *
 * @example
 * ```js
 * import pino from 'pino';
 *
 * const options = { destination: 'app.log', rotate: { maxBytes: 10_000_000, keep: 5 } };
 * const log = pino(pino.transport({ target: '@surewrite/core/pino', options }));
 * log.info('started');
 * ```
 */
export default function createTransport(options: PinoTransportOptions = {}): Writable {
  const own = Object.entries(options).filter(([name]) => !PINO_OPTIONS.includes(name));
  const { destination = 1, ...rest } = Object.fromEntries(own) as PinoTransportOptions;
  return new LineTransport(destination, rest);
}
