import type { Deadline } from '../waiting.js';
import { Lane, type Failure, type Job } from '../write/lane.js';
import type { Strategy } from '../write/strategy.js';
import { writeError } from '../write/target.js';
import { Transfer } from '../write/transfer.js';
import type { Batch } from './batch.js';
import type { Destination } from './destination.js';

export type Callback = (error?: Error | null) => void;

interface Parcel extends Job {
  callbacks: Callback[];
}

export interface OutboxEvents {
  onEmpty(): void;
  onFailure(error: Error): void;
}

/** A writer's batches on their way to the system. After one fails, none is written. */
export class Outbox {
  bytesWritten = 0;
  /** Sent, and not yet taken by the system. */
  backlogBytes = 0;
  readonly #parcels = new Set<Parcel>();
  readonly #strategy: Strategy | undefined;
  readonly #events: OutboxEvents;
  #last: Parcel | undefined;
  #stopped: Error | undefined;

  constructor(strategy: Strategy | undefined, events: OutboxEvents) {
    this.#strategy = strategy;
    this.#events = events;
  }

  get isEmpty(): boolean {
    return this.#parcels.size === 0;
  }

  get isStopped(): boolean {
    return this.#stopped !== undefined;
  }

  /** Writes what the handle takes at once, queues the rest, and returns the size of the batch. */
  send(batch: Batch, { port, path }: Destination, callbacks: Callback[]): number {
    const borrowed = this.isEmpty;
    const bytes = borrowed ? batch.take() : Buffer.from(batch.take());
    const parcel: Parcel = {
      port,
      transfer: new Transfer([bytes], port, this.#strategy),
      patience: 'inline',
      callbacks,
      onEnd: (failure) => this.#arrive(parcel, failure, path),
    };
    this.#parcels.add((this.#last = parcel));
    this.backlogBytes += bytes.length;
    Lane.of(port).add(parcel).drive();
    if (borrowed && !parcel.ended) batch.surrender();
    return bytes.length;
  }

  /** Blocks until the outbox is empty, or returns why it cannot. */
  finishSync(deadline: Deadline): Error | undefined {
    if (!this.#last || this.isEmpty) return undefined;
    const lane = Lane.of(this.#last.port);
    const obstacle = lane.finishSync(this.#last, deadline);
    lane.drive();
    return obstacle;
  }

  /** Drops what is queued; its callbacks get `reason`. */
  stop(reason: Error): void {
    this.#stopped ??= reason;
    // Last first, so that no parcel gets its turn when the one before it goes.
    for (const parcel of [...this.#parcels].reverse()) Lane.of(parcel.port).abandon(parcel, reason);
  }

  #arrive(parcel: Parcel, failure: Failure | undefined, path: string | undefined): void {
    this.#parcels.delete(parcel);
    if (parcel === this.#last) this.#last = undefined;
    this.backlogBytes -= parcel.transfer.payload.size;
    this.bytesWritten += parcel.transfer.payload.written;
    if (failure && !this.#stopped) {
      const progress = { bytesWritten: this.bytesWritten, bytesInFlight: failure.bytesInFlight };
      const error = writeError(parcel.port, failure.cause, progress, path);
      this.stop(error);
      this.#events.onFailure(error);
    }
    if (parcel.callbacks.length > 0) {
      const error = failure ? this.#stopped : null;
      process.nextTick(() => parcel.callbacks.forEach((callback) => callback(error)));
    }
    if (this.isEmpty && !this.#stopped) this.#events.onEmpty();
  }
}
