import { fstatSync, writeSync } from 'node:fs';
import { Writable } from 'node:stream';
import { loadAddon } from '@surewrite/native';
import { reportLoss } from '../at-exit.js';
import { programListens } from '../error-listeners.js';
import type { WriteError } from '../errors.js';
import { Lane } from '../write/lane.js';
import type { Port } from '../write/port.js';
import { openPort } from '../write/target.js';
import { writeFullSync, writePiecesSync } from '../write/write-full.js';
import type { Callback } from '../writer/parcel.js';
import type { Records } from '../writer/records.js';
import { afterDroppedOutput, isSameHandle, lostReaderOf } from './lost-reader.js';
import { asNodeError } from './node-error.js';
import type { GuardOptions } from './options.js';
import type { RecordTaker, TurnBuffer } from './turn-buffer.js';

type Chunk = string | Uint8Array;

interface Corked {
  chunk: Chunk;
  encoding: BufferEncoding;
}

export type StdioStream = Writable & {
  fd: number;
  isTTY?: boolean;
  /** These two are a socket's, which is also what Node makes of a pipe or a terminal. */
  _handle?: { setBlocking?(blocking: boolean): number };
  _unrefTimer?(): void;
};

const LONGEST_LINE = 4096;
const isBun = 'bun' in process.versions;

function toBytes(chunk: Chunk, encoding?: BufferEncoding): Uint8Array {
  return typeof chunk === 'string' ? Buffer.from(chunk, encoding) : chunk;
}

/** Not enumerable, so that the stream still looks like Node's. */
function override(stream: object, name: string, what: PropertyDescriptor): void {
  const writable = 'value' in what && { writable: true };
  Object.defineProperty(stream, name, { configurable: true, ...writable, ...what });
}

/** Takes over the lowest step of `process.stdout` or `process.stderr`: the system call. */
export class GuardedStream implements RecordTaker {
  readonly #stream: StdioStream;
  readonly #fd: number;
  readonly #options: GuardOptions;
  readonly #buffer: TurnBuffer;
  /** Loaded now: it could not be found once a test has mocked the file system. */
  readonly #addon = loadAddon();
  readonly #port: Port;
  readonly #isSocket: boolean;
  readonly #writeAsNode: (bytes: Uint8Array, done: Callback) => void;
  #bytesWritten = 0;
  #lossIsReported = false;

  constructor(stream: StdioStream, options: GuardOptions, buffer: TurnBuffer) {
    this.#stream = stream;
    this.#fd = stream.fd;
    this.#options = options;
    this.#buffer = buffer;
    this.#port = openPort(stream.fd);
    this.#isSocket = stream._handle !== undefined;
    const nodes = stream._write.bind(stream);
    this.#writeAsNode = (bytes, done) => nodes(bytes, 'buffer' as BufferEncoding, done);
    this.#restoreBlocking();
    this.#takeOver();
  }

  writeRecords(records: Records): void {
    if (this.#fsIsMocked()) return this.#writeAsNode(Buffer.from(records.bytes), () => {});
    try {
      writePiecesSync(this.#port, records.piecesFor(this.#port));
      this.#bytesWritten += records.bytes.length;
    } catch (cause) {
      // The writes have returned by now, so only the event is left to tell of it.
      const error = this.#explain(cause as WriteError);
      if (error && !this.#lossIsReported) this.#stream.destroy(error);
    }
  }

  /**
   * Node makes a pipe non-blocking when its stream is first used. Undoing that keeps the program's
   * own `fs.writeSync` whole. A socket that is also standard input must stay as it is, for reading.
   */
  #restoreBlocking(): void {
    if (!isSameHandle(this.#fd, 0)) this.#stream._handle?.setBlocking?.(true);
  }

  #takeOver(): void {
    const stream = this.#stream;
    // Bun's own `write` goes past `_write`, into a queue that exit drops.
    if (isBun) override(stream, 'write', { value: Reflect.get(Writable.prototype, 'write') });
    override(stream, '_write', {
      value: (chunk: Chunk, encoding: BufferEncoding, done: Callback) => {
        this.#write(encoding === 'utf8' ? chunk : toBytes(chunk, encoding), done);
      },
    });
    if (stream._writev) {
      override(stream, '_writev', {
        value: (all: Corked[], done: Callback) => {
          this.#write(Buffer.concat(all.map((it) => toBytes(it.chunk, it.encoding))), done);
        },
      });
    }
    if (!this.#isSocket) return;
    override(stream, 'bytesWritten', {
      get: () => {
        this.#buffer.flush();
        const byNode = Reflect.get(Object.getPrototypeOf(stream), 'bytesWritten', stream) as number;
        return byNode + this.#bytesWritten;
      },
    });
  }

  #write(chunk: Chunk, done: Callback): void {
    this.#stream._unrefTimer?.();
    // Somebody is watching a terminal, and Bun's console would overtake what we hold.
    if (this.#options.buffer && !this.#stream.isTTY && !isBun) {
      this.#buffer.add(this, chunk);
      return done();
    }
    this.#buffer.flush();
    const bytes = toBytes(chunk);
    if (this.#fsIsMocked()) return this.#writeAsNode(bytes, done);
    const written = this.#writeLineAtOnce(bytes);
    try {
      if (written < bytes.length) writeFullSync(this.#fd, bytes.subarray(written));
    } catch (error) {
      return done(this.#explain(error as WriteError));
    }
    this.#bytesWritten += bytes.length;
    done();
  }

  /** Most output is short and is taken whole, for which one bare call does. */
  #writeLineAtOnce(bytes: Uint8Array): number {
    if (bytes.length > LONGEST_LINE || bytes.length === 0) return 0;
    if (process.platform === 'win32' || !Lane.isIdle(this.#fd)) return 0;
    try {
      return this.#addon ? this.#addon.write(this.#fd, [bytes], -1) : writeSync(this.#fd, bytes);
    } catch {
      return 0; // The full write meets the same obstacle, and knows what to do.
    }
  }

  /** Without the addon we write through `fs`, below which mock-fs makes a file of every pipe. */
  #fsIsMocked(): boolean {
    try {
      return !this.#addon && this.#isSocket && fstatSync(this.#fd).isFile();
    } catch {
      return true;
    }
  }

  /** Returns what the stream should be told of a failed write, if anything. */
  #explain(error: WriteError): Error | undefined {
    const { onBrokenPipe = 'drop' } = this.#options;
    const isHeard = programListens(this.#stream);
    const lostReader = lostReaderOf(error);
    if (lostReader && (onBrokenPipe === 'exit' || (onBrokenPipe === 'drop' && !isHeard))) {
      return void afterDroppedOutput(lostReader, this.#options);
    }
    if (!lostReader && !isHeard && !this.#lossIsReported) {
      // `console` swallows a stream's errors.
      this.#lossIsReported = true;
      reportLoss(error);
    }
    return asNodeError(error, this.#isSocket);
  }
}
