import type { BigIntStats } from 'node:fs';
import { codeOf } from '../errors.js';
import { Queue } from '../queue.js';
import { sleepSync, type Deadline } from '../waiting.js';
import { Lane, type Failure, type Job } from '../write/lane.js';
import { writeError } from '../write/target.js';
import { Transfer } from '../write/transfer.js';
import type { Destination } from './destination.js';
import { isSameFile } from './handle.js';
import type { WriterSettings } from './options.js';
import type { Callback, Parcel } from './parcel.js';

const NO_ROOM_CODES: unknown[] = ['ENOSPC', 'EDQUOT', 'EFBIG'];
const OPEN_AGAIN_MS = 20;
const LOOK_FOR_ROOM_MS = 250;

export interface OutboxEvents {
  onEmpty(): void;
  /** The disk has become full, and the outbox waits for room. */
  onOutage(error: Error): void;
  /** Must call `stop`. */
  onFailure(error: Error): void;
}

interface Entry {
  parcel: Parcel;
  destination: Destination;
}

/** A writer's parcels on their way to the system, one at a time. Its events run no user's code. */
export class Outbox {
  /** Why nothing can be written for now. Only with `recover`. */
  outage: Error | undefined;
  /** Why nothing more will be written. */
  stopped: Error | undefined;
  readonly #entries = new Queue<Entry>();
  /** Those who wait for the first `count` parcels ever sent. */
  readonly #flushes = new Queue<{ count: number; callback: Callback }>();
  readonly #settings: WriterSettings;
  readonly #events: OutboxEvents;
  #delivered = 0;
  #written = 0;
  #unwritten = 0;
  #job: Job | undefined;
  #retryTimer: NodeJS.Timeout | undefined;
  /** The file as it was when it became full, perhaps in the middle of a write. */
  #fullFile: BigIntStats | undefined;
  #isPumping = false;

  constructor(settings: WriterSettings, events: OutboxEvents) {
    this.#settings = settings;
    this.#events = events;
  }

  get isEmpty(): boolean {
    return this.#entries.size === 0;
  }

  get bytesWritten(): number {
    return this.#written + (this.#job?.transfer.payload.written ?? 0);
  }

  /** Sent, and not yet taken by the system. */
  get backlogBytes(): number {
    return this.#unwritten - (this.#job?.transfer.payload.written ?? 0);
  }

  /** Writes what the handle takes at once, and queues the rest. */
  send(parcel: Parcel, destination: Destination): void {
    if (this.stopped) return callAll(parcel.callbacks, this.stopped);
    this.#entries.push({ parcel, destination });
    this.#unwritten += parcel.records.bytes.length;
    this.retry();
  }

  /** Calls back when all sent so far is with the system, or the disk is found to be full. */
  whenFlushed(callback: Callback): void {
    const error = this.stopped ?? this.#obstacle;
    if (error || this.isEmpty) process.nextTick(callback, error ?? null);
    else this.#flushes.push({ count: this.#delivered + this.#entries.size, callback });
  }

  /** Sends all that is queued elsewhere, unless a reader is in the middle of taking it. */
  redirect(destination: Destination): boolean {
    if (this.#job) return false;
    for (const entry of this.#entries) entry.destination = destination;
    this.retry();
    return true;
  }

  /** Tries now, and not only when the event loop comes round to it. */
  retry(): void {
    if (this.#job) return Lane.of(this.#job.port).retry();
    clearTimeout(this.#retryTimer);
    this.#retryTimer = undefined;
    this.#pump();
  }

  /** Blocks until the outbox is empty or has failed, or returns why it cannot. */
  finishSync(deadline: Deadline): Error | undefined {
    for (let obstacle; !this.isEmpty;) {
      if (this.#job) {
        const lane = Lane.of(this.#job.port);
        obstacle = lane.finishSync(this.#job, deadline);
        lane.drive();
      } else if (!(obstacle = this.#obstacle ?? deadline.reason)) {
        sleepSync(Math.min(OPEN_AGAIN_MS, deadline.remainingMs));
        this.retry();
      }
      if (obstacle) return obstacle;
    }
    return undefined;
  }

  /** Fails for good, because {@link finishSync} could not finish and there is no later chance. */
  giveUp(cause: Error): void {
    const { handle, path } = this.#entries.first!.destination;
    const progress = { bytesWritten: this.bytesWritten, bytesInFlight: 0 };
    this.#events.onFailure(
      cause === this.outage ? cause : writeError(handle?.port, cause, progress, path),
    );
  }

  /** Drops what is queued; its callbacks get `reason`. */
  stop(reason: Error): void {
    if (this.stopped) return;
    this.stopped = reason;
    clearTimeout(this.#retryTimer);
    if (this.#job) Lane.of(this.#job.port).abandon(this.#job, reason);
    for (let entry; (entry = this.#entries.shift());) callAll(entry.parcel.callbacks, reason);
    this.#unwritten = 0;
    this.#failFlushes(reason);
  }

  get #obstacle(): Error | undefined {
    return this.#job ? undefined : this.outage;
  }

  #pump(): void {
    if (this.#isPumping) return;
    this.#isPumping = true;
    for (let entry; !this.#job && !this.#retryTimer && (entry = this.#entries.first);) {
      try {
        if (entry.parcel.written < entry.parcel.records.bytes.length) this.#start(entry);
        else this.#deliver(entry.parcel);
      } catch (error) {
        this.#fail(error as Error);
      }
    }
    this.#isPumping = false;
  }

  #start(entry: Entry): void {
    const { parcel, destination } = entry;
    const end = destination.admit(parcel);
    if (end === undefined) {
      this.outage = undefined;
      return void this.#retryAfter(OPEN_AGAIN_MS);
    }
    if (this.#fullFile && this.#rewindsTornWrite(entry)) return;
    const { port } = destination.handle!;
    const pieces = parcel.records.piecesFor(port, parcel.written, end);
    this.#job = {
      port,
      transfer: new Transfer(pieces, port, this.#settings.strategy),
      patience: 'inline',
      keepsPiecesWhole: true,
      onEnd: (failure) => this.#land(entry, failure),
    };
    Lane.of(port).add(this.#job).drive();
  }

  /** A write that a full disk cut goes on in the same file, and starts again in a new or emptied one. */
  #rewindsTornWrite({ parcel, destination }: Entry): boolean {
    const [before, now] = [this.#fullFile!, destination.handle!.stat()!];
    this.#fullFile = undefined;
    if (isSameFile(before, now) && now.size >= before.size) return false;
    const start = parcel.records.startOfWrite(parcel.written);
    this.#unwritten += parcel.written - start;
    parcel.written = start;
    return true;
  }

  #land({ parcel, destination }: Entry, failure: Failure | undefined): void {
    const { port, transfer } = this.#job!;
    const { written } = transfer.payload;
    this.#job = undefined;
    this.#written += written;
    if (this.stopped) return;
    this.#unwritten -= written;
    parcel.written += written;
    if (!failure) {
      this.outage = undefined;
      return this.#pump();
    }
    const progress = { bytesWritten: this.#written, bytesInFlight: failure.bytesInFlight };
    this.#fail(writeError(port, failure.cause, progress, destination.path));
    if (!this.stopped) this.#fullFile = destination.handle!.stat();
  }

  #deliver({ callbacks }: Parcel): void {
    this.#entries.shift();
    this.#delivered++;
    callAll(callbacks, null);
    while (this.#flushes.first?.count === this.#delivered) {
      process.nextTick(this.#flushes.shift()!.callback, null);
    }
    if (this.isEmpty) this.#events.onEmpty();
  }

  #fail(error: Error): void {
    if (!this.#settings.recover || !NO_ROOM_CODES.includes(codeOf(error))) {
      return this.#events.onFailure(error);
    }
    if (!this.outage) this.#events.onOutage(error);
    this.outage = error;
    this.#failFlushes(error);
    // A full disk may stay full, so it does not keep the process alive.
    this.#retryAfter(LOOK_FOR_ROOM_MS).unref();
  }

  #failFlushes(error: Error): void {
    for (let flush; (flush = this.#flushes.shift());) process.nextTick(flush.callback, error);
  }

  #retryAfter(ms: number): NodeJS.Timeout {
    return (this.#retryTimer = setTimeout(() => this.retry(), ms));
  }
}

export function callAll(callbacks: Callback[], error: Error | null): void {
  if (callbacks.length > 0) process.nextTick(() => callbacks.forEach((call) => call(error)));
}
