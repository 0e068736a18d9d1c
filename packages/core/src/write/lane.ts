import { UnsupportedError } from '../errors.js';
import { Queue } from '../queue.js';
import type { Deadline } from '../waiting.js';
import { shouldYield, waitForNextTurn, waitForRoom, waitForRoomSync } from './pause.js';
import type { Patience, PendingWrite, Port } from './port.js';
import type { Transfer } from './transfer.js';

export interface Failure {
  cause: unknown;
  bytesInFlight: number;
}

/** One write and its place in a lane. */
export interface Job {
  readonly port: Port;
  readonly transfer: Transfer;
  readonly position?: number;
  /** How its calls are made while no synchronous caller is waiting for it. */
  readonly patience: Patience;
  /** Whether each piece gets a call of its own, where the port offers that. */
  readonly keepsPiecesWhole?: boolean;
  /** Called once, in the midst of the lane's work: it must not run the user's code. */
  onEnd(failure?: Failure): void;
  ended?: boolean;
}

interface Flight {
  job: Job;
  write: PendingWrite;
  /** Why the job is to end once this write has. */
  abandoned?: Error;
}

const lanes = new Map<Port['key'], Lane>();

/**
 * The writes to one target, done one at a time in the order of their calls. The event loop drives
 * them, until a synchronous caller takes over and finishes those ahead of its own.
 */
export class Lane {
  readonly #key: Port['key'];
  readonly #jobs = new Queue<Job>();
  #flight: Flight | undefined;
  #cancelPause: (() => void) | undefined;
  #driving = false;

  private constructor(key: Port['key']) {
    this.#key = key;
  }

  /** A lane lives only while it has work, so do not keep it. */
  static of({ key }: Port): Lane {
    let lane = lanes.get(key);
    if (!lane) lanes.set(key, (lane = new Lane(key)));
    return lane;
  }

  static isIdle(key: Port['key']): boolean {
    return !lanes.has(key);
  }

  add(job: Job): this {
    this.#jobs.push(job);
    return this;
  }

  /** Does what can be done without waiting, and arranges for the rest. */
  drive(): void {
    if (this.#driving) return;
    this.#driving = true;
    for (let job; !this.#flight && !this.#cancelPause && (job = this.#head());) {
      try {
        this.#stepAsync(job);
      } catch (error) {
        this.#fail(job, error);
      }
    }
    this.#driving = false;
    if (!this.#flight && !this.#head()) lanes.delete(this.#key);
  }

  /** Tries a full handle again now, for a caller that keeps the event loop from turning. */
  retry(): void {
    if (!this.#driving) this.#stopPause();
    this.drive();
  }

  /** Blocks until `last` has ended, or returns why it cannot. Call `drive` or `abandon` next. */
  finishSync(last: Job, deadline: Deadline): Error | undefined {
    if (this.#driving) return new UnsupportedError('A sink cannot write to itself synchronously');
    this.#driving = true;
    this.#stopPause();
    let obstacle: Error | undefined;
    while (!last.ended && !obstacle) {
      const job = this.#flight?.job ?? this.#head()!;
      try {
        obstacle = this.#stepSync(job, deadline.remainingMs);
      } catch (error) {
        this.#fail(job, error);
      }
      if (!last.ended) obstacle ??= deadline.reason;
    }
    this.#driving = false;
    return obstacle;
  }

  /** Ends a job early. One that waits for a disk ends after that call, so its count is exact. */
  abandon(job: Job, reason: Error): void {
    if (this.#flight?.job !== job) {
      if (job === this.#head()) this.#stopPause();
      this.#fail(job, reason);
    } else if (this.#flight.write.endsByItself) {
      this.#flight.abandoned ??= reason;
    } else {
      this.#flight.write.cancel?.();
      this.#end(job, { cause: reason, bytesInFlight: job.transfer.offered });
    }
    this.drive();
  }

  #head(): Job | undefined {
    while (this.#jobs.first?.ended) this.#jobs.shift();
    return this.#jobs.first;
  }

  #stepAsync(job: Job): void {
    if (job.transfer.mustWait) {
      job.transfer.mustWait = false;
      this.#pause(job, (resume) => waitForRoom(job.port, job.transfer.stalls, resume));
    } else if (job.patience === 'background' && shouldYield()) {
      this.#pause(job, waitForNextTurn);
    } else {
      this.#attempt(job, job.patience);
    }
  }

  #stepSync(job: Job, remainingMs: number): Error | undefined {
    if (this.#flight) return this.#join(this.#flight, remainingMs);
    if (job.transfer.mustWait) {
      job.transfer.mustWait = false;
      waitForRoomSync(job.port, job.transfer.stalls, remainingMs);
    } else {
      this.#attempt(job, remainingMs === Infinity ? 'blocking' : 'inline');
    }
    return undefined;
  }

  #attempt(job: Job, patience: Patience): void {
    const { port, transfer, position } = job;
    if (transfer.done) return this.#end(job);
    const at = position === undefined ? undefined : position + transfer.payload.written;
    let answer;
    try {
      const [pieces, writeEach] = [transfer.offer(), job.keepsPiecesWhole && port.writeEach];
      const mayLinger = transfer.stats.calls === 1;
      answer = writeEach ? writeEach(pieces, mayLinger) : port.write(pieces, at, patience);
    } catch (error) {
      return this.#record(job, { error });
    }
    if (typeof answer === 'number') return this.#record(job, answer);

    const flight = (this.#flight = { job, write: answer });
    const land = (outcome: number | { error: unknown }) => {
      if (this.#flight !== flight) return; // A synchronous caller has joined it.
      this.#land(flight, outcome);
      this.drive();
    };
    answer.count.then(land, (error: unknown) => land({ error }));
  }

  #join(flight: Flight, remainingMs: number): Error | undefined {
    if (!flight.write.join) {
      return new UnsupportedError('An asynchronous write is under way; await it first');
    }
    let outcome;
    try {
      outcome = flight.write.join(remainingMs);
    } catch (error) {
      outcome = { error };
    }
    if (outcome !== undefined) this.#land(flight, outcome);
    return undefined;
  }

  #land({ job, abandoned }: Flight, outcome: number | { error: unknown }): void {
    this.#flight = undefined;
    if (!job.ended) this.#record(job, outcome);
    if (abandoned) this.#fail(job, abandoned);
  }

  #record(job: Job, outcome: number | { error: unknown }): void {
    try {
      if (typeof outcome === 'number') job.transfer.accepted(outcome);
      else job.transfer.failed(outcome.error);
    } catch (error) {
      return this.#fail(job, error);
    }
    if (job.transfer.done) this.#end(job);
  }

  #pause(job: Job, start: (resume: (error?: Error | null) => void) => () => void): void {
    const cancel = start((error) => {
      if (this.#cancelPause !== cancel) return;
      this.#cancelPause = undefined;
      if (error) this.#fail(job, error);
      this.drive();
    });
    this.#cancelPause = cancel;
  }

  #stopPause(): void {
    this.#cancelPause?.();
    this.#cancelPause = undefined;
  }

  #fail(job: Job, cause: unknown): void {
    this.#end(job, { cause, bytesInFlight: 0 });
  }

  #end(job: Job, failure?: Failure): void {
    if (job.ended) return;
    job.ended = true;
    job.onEnd(failure);
  }
}
