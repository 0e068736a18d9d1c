import { isExiting } from '../at-exit.js';
import { Deadline } from '../waiting.js';
import { Batch } from './batch.js';
import type { Destination } from './destination.js';
import { Drops, type Dropped } from './drops.js';
import { FlushTimer } from './flush-timer.js';
import type { WriterSettings } from './options.js';
import { callAll, Outbox, type OutboxEvents } from './outbox.js';
import type { Callback } from './parcel.js';
import { periodOf, type Period } from './rotation/calendar.js';

/** How often a full buffer asks its reader again before it drops a write. */
const RETRY_WHEN_FULL_MS = 1;
/** A producer that waits only for a full buffer would starve the timers, if the target is quick. */
const MOST_BYTES_A_TURN = 16 * 2 ** 20;

export interface SendBufferEvents extends Omit<OutboxEvents, 'onEmpty'> {
  onDrain(): void;
  onDrop(dropped: Dropped): void;
}

/** Decides when a writer's batch is sent, and when its caller should hold back. */
export class SendBuffer {
  destination: Destination;
  /** Whether `write` has returned false since the last `'drain'`. */
  needsDrain = false;
  /** Whether `write` ever returns false. */
  pushesBack: boolean;
  /** Whether it also returns false to give the event loop a turn. */
  asksForTurns = true;
  /** It allows the writes that need no decision, so the usual one can go straight to it. */
  readonly batch: Batch;
  readonly outbox: Outbox;
  readonly drops: Drops;
  readonly #settings: WriterSettings;
  readonly #events: SendBufferEvents;
  readonly #timer: FlushTimer;
  #callbacks: Callback[] = [];
  #relief: NodeJS.Immediate | undefined;
  /** In the batches that became full during this turn of the event loop. */
  #bytesThisTurn = 0;
  #retriedAt = 0;
  #exitDeadline: Deadline | undefined;
  /** With `rotate.every`: the time of the latest write, and the day or hour that holds it. */
  #time: number | undefined;
  #period = [0, 0] as readonly [number, number];

  constructor(destination: Destination, settings: WriterSettings, events: SendBufferEvents) {
    this.destination = destination;
    this.#settings = settings;
    this.#events = events;
    this.pushesBack = settings.backPressure ?? true;
    this.batch = new Batch(settings.bufferBytes);
    this.drops = new Drops((dropped) => events.onDrop(dropped));
    this.#timer = new FlushTimer(settings.flushIntervalMs, () => {
      this.batch.disallow();
      // Behind a slow reader the batch keeps filling, rather than queue as many small ones.
      if (this.outbox.isEmpty) this.send();
    });
    this.outbox = new Outbox(settings, { ...events, onEmpty: () => this.#onEmpty() });
  }

  get size(): number {
    return this.batch.size + this.outbox.backlogBytes;
  }

  /** Returns whether there is room for more. */
  add(chunk: string | Uint8Array, callback: Callback | undefined): boolean {
    const { bufferBytes, highWaterMark, rotate } = this.#settings;
    if (rotate?.every) this.#noteTime(rotate.every);
    if (this.#mustDrop(chunk.length)) {
      this.drops.add(chunk, callback);
    } else {
      this.batch.add(chunk);
      if (callback) this.#callbacks.push(callback);
      this.#sendIfDue(callback === undefined);
    }
    const isFull = !this.outbox.isEmpty && this.size >= highWaterMark;
    const hasRoom = !this.pushesBack || (!isFull && !this.#needsTurn());
    if (!hasRoom) this.needsDrain = true;
    else if (this.#timer.isRunning && !rotate?.every) {
      this.batch.allowUpTo(Math.min(bufferBytes, highWaterMark - this.outbox.backlogBytes));
    }
    return hasRoom;
  }

  /** Gives the system as much as it takes without waiting. */
  send(): void {
    this.#timer.stop();
    this.batch.disallow();
    if (this.batch.size === 0 && this.#callbacks.length === 0) return this.outbox.retry();
    const lent = this.batch.take();
    const isFirst = this.outbox.isEmpty;
    const records = isFirst ? lent : lent.copy();
    const [time, callbacks] = [this.#time ?? Date.now(), this.#callbacks.splice(0)];
    this.outbox.send({ records, time, callbacks, written: 0 }, this.destination);
    if (isFirst && !this.outbox.isEmpty) this.batch.surrender();
  }

  /** `callback` is called once all that was added is with the system, or cannot be. */
  flush(callback: Callback): void {
    this.send();
    this.outbox.whenFlushed(callback);
  }

  /** Blocks until all is with the system or has failed, or returns why it cannot. */
  flushSync(deadline: Deadline): Error | undefined {
    this.send();
    return this.outbox.finishSync(deadline);
  }

  /** The process is ending: what is not written within `exitTimeoutMs` never will be. */
  flushLast(): void {
    this.#exitDeadline ??= new Deadline({ timeoutMs: this.#settings.exitTimeoutMs });
    const obstacle = this.flushSync(this.#exitDeadline);
    if (obstacle) this.outbox.giveUp(obstacle);
  }

  /** Drops what is left; its callbacks get `reason`. */
  stop(reason: Error): void {
    this.#timer.stop();
    clearImmediate(this.#relief);
    this.needsDrain = false;
    this.outbox.stop(reason);
    this.batch.take();
    this.batch.surrender();
    callAll(this.#callbacks.splice(0), reason);
  }

  /** A batch goes into one file, so it must not span two days or hours. */
  #noteTime(every: Period): void {
    const now = Date.now();
    if (now < this.#period[0] || now >= this.#period[1]) {
      this.send();
      this.#period = periodOf(now, every);
    }
    this.#time = now;
  }

  #needsTurn(): boolean {
    return this.#bytesThisTurn >= MOST_BYTES_A_TURN && this.asksForTurns && this.size > 0;
  }

  #mustDrop(length: number): boolean {
    const { onFull, maxBufferBytes } = this.#settings;
    // To block until a disk has room again could be for ever.
    if (this.outbox.isEmpty || (onFull !== 'drop' && !this.outbox.outage)) return false;
    const isFull = () => !this.outbox.isEmpty && this.size + length > maxBufferBytes;
    if (!isFull()) return false;
    if (performance.now() - this.#retriedAt < RETRY_WHEN_FULL_MS) return true;
    this.outbox.retry();
    this.#retriedAt = performance.now();
    return isFull();
  }

  #sendIfDue(mayHoldBack: boolean): void {
    const { autoflush, bufferBytes, maxBufferBytes } = this.#settings;
    if (this.outbox.stopped) return this.stop(this.outbox.stopped);
    if (this.#timer.isRunning && this.batch.size < bufferBytes) return;
    if (isExiting()) return this.flushLast();
    if (autoflush) return this.#flushUnlessDropping();
    if (this.batch.size >= bufferBytes) {
      // Where a batch happens to end must not change the bytes.
      const half = mayHoldBack ? this.batch.takeHalfCharacter() : '';
      this.#bytesThisTurn += this.batch.size;
      this.#relieveSoon();
      this.send();
      if (this.outbox.backlogBytes > maxBufferBytes) this.#flushUnlessDropping();
      if (half === '' || this.outbox.stopped) return;
      this.batch.add(half);
    }
    if (!this.#timer.isRunning) this.#timer.start();
  }

  #flushUnlessDropping(): void {
    if (this.#settings.onFull === 'drop') return this.send();
    const obstacle = this.flushSync(new Deadline());
    if (obstacle && obstacle !== this.outbox.outage) this.outbox.giveUp(obstacle);
  }

  #onEmpty(): void {
    if (this.needsDrain || this.batch.size > 0 || this.#callbacks.length > 0) this.#relieveSoon();
  }

  #relieveSoon(): void {
    this.#relief ??= setImmediate(() => this.#relieve());
  }

  #relieve(): void {
    this.#relief = undefined;
    this.#bytesThisTurn = 0;
    if (!this.outbox.isEmpty) return;
    if (!this.#timer.isRunning) this.send();
    if (!this.needsDrain) return;
    this.needsDrain = false;
    this.#events.onDrain();
  }
}
