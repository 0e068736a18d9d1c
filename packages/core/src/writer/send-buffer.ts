import { isExiting } from '../at-exit.js';
import { Deadline } from '../waiting.js';
import { Batch } from './batch.js';
import type { Destination } from './destination.js';
import { FlushTimer } from './flush-timer.js';
import type { WriterSettings } from './options.js';
import { Outbox, type Callback } from './outbox.js';

export interface SendBufferEvents {
  onDrain(): void;
  onFailure(error: Error): void;
}

/** Decides when a writer's batch is sent, and when its caller should hold back. */
export class SendBuffer {
  destination: Destination;
  needsDrain = false;
  readonly outbox: Outbox;
  readonly #settings: WriterSettings;
  readonly #events: SendBufferEvents;
  readonly #batch: Batch;
  readonly #timer: FlushTimer;
  #callbacks: Callback[] = [];
  /** Bytes sent since the event loop last found the outbox empty. */
  #load = 0;
  #relief: NodeJS.Immediate | undefined;

  constructor(destination: Destination, settings: WriterSettings, events: SendBufferEvents) {
    this.destination = destination;
    this.#settings = settings;
    this.#events = events;
    this.#batch = new Batch(settings.bufferBytes);
    // Behind a slow reader the batch keeps filling, rather than queue as many small ones.
    this.#timer = new FlushTimer(
      settings.flushIntervalMs,
      () => this.outbox.isEmpty && this.send(),
    );
    this.outbox = new Outbox(settings.strategy, {
      onEmpty: () => (this.#relief ??= setImmediate(() => this.#relieve())),
      onFailure: (error) => events.onFailure(error),
    });
  }

  get size(): number {
    return this.#batch.size + this.outbox.backlogBytes;
  }

  add(chunk: string | Uint8Array, callback: Callback | undefined): void {
    if (typeof chunk === 'string') this.#batch.addText(chunk);
    else this.#batch.addBytes(chunk);
    if (callback) this.#callbacks.push(callback);
    if (this.#timer.isRunning && this.#batch.size < this.#settings.bufferBytes) return;

    if (this.#settings.autoflush || isExiting()) return this.flushOrFail();
    if (this.#batch.size < this.#settings.bufferBytes) return this.#timer.start();
    // Where a batch happens to end must not change the bytes.
    const half = callback ? '' : this.#batch.takeHalfCharacter();
    this.send();
    if (this.outbox.backlogBytes > this.#settings.maxBufferBytes) this.flushOrFail();
    if (half === '' || this.outbox.isStopped) return;
    this.#batch.addText(half);
    this.#timer.start();
  }

  /** Sends the batch. `callback` is called once it and all before it are with the system. */
  send(callback?: Callback): void {
    this.#timer.stop();
    if (callback) this.#callbacks.push(callback);
    if (this.#batch.size === 0 && this.#callbacks.length === 0) return;
    const callbacks = this.#callbacks;
    this.#callbacks = [];
    // Counted even when written at once, so that a producer that waits for 'drain' also lets the
    // event loop turn.
    const size = this.outbox.send(this.#batch, this.destination, callbacks);
    this.#load += size;
    if (this.#load >= this.#settings.highWaterMark) this.needsDrain = true;
  }

  /** Blocks until all is with the system or has failed, or returns why it cannot. */
  flushSync(deadline: Deadline): Error | undefined {
    this.send();
    return this.outbox.finishSync(deadline);
  }

  /** For where there is no caller to throw to. */
  flushOrFail(): void {
    const obstacle = this.flushSync(new Deadline());
    if (obstacle) this.#events.onFailure(obstacle);
  }

  /** Drops what is left; its callbacks get `reason`. */
  stop(reason: Error): void {
    this.#timer.stop();
    clearImmediate(this.#relief);
    this.outbox.stop(reason);
    this.#batch.take();
    this.#batch.surrender();
    for (const callback of this.#callbacks.splice(0)) process.nextTick(callback, reason);
  }

  #relieve(): void {
    this.#relief = undefined;
    if (!this.outbox.isEmpty) return;
    const neededDrain = this.needsDrain;
    this.#load = 0;
    this.needsDrain = false;
    if (!this.#timer.isRunning) this.send();
    if (neededDrain && !this.needsDrain) this.#events.onDrain();
  }
}
