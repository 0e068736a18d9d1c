import type { Writable } from 'node:stream';
import { atExit, isExiting, reportLoss } from '../at-exit.js';
import { isMuted, programListens, silence } from '../error-listeners.js';
import { afterDroppedOutput, lostReaderOf, type StandardFd } from '../guard/lost-reader.js';
import { guardOptions, type GuardOptions } from '../guard/options.js';

/** A writer's final failure, and the way in which it reaches somebody. */
export class Failure {
  readonly error: Error;
  readonly #writer: Writable;
  /** Set if all that happened is that standard output or error lost its reader, as in `| head`. */
  readonly #lostReader: StandardFd | undefined;
  /** The guard's options that apply where there is no guard. */
  readonly #unguarded: GuardOptions | undefined;
  #isHeard = false;
  #isDiscarding = false;
  #cancelReport: (() => void) | undefined;

  /** A program that copies an endless stream to nobody must end, as `cat` would. */
  constructor(writer: Writable, error: Error, copiesStream: boolean) {
    this.#unguarded = copiesStream ? {} : undefined;
    this.#writer = writer;
    this.error = error;
    this.#lostReader = lostReaderOf(error);
  }

  /** Whether the writer should seem to work, because the program has no use for this error. */
  get isHarmless(): boolean {
    return this.#lostReader !== undefined && !programListens(this.#writer);
  }

  /** Ends the writer with the error, unless that is harmless. */
  raise(): void {
    if (this.#lostReader !== undefined) this.hear();
    if (isExiting()) this.reportIfUnheard();
    if (!this.isHarmless) return void this.#writer.destroy(this.error);
    // A caller that got false may yet begin to listen, as `once(writer, 'drain')` does.
    setImmediate(() => {
      if (!this.isHarmless) this.#writer.destroy(this.error);
      this.#isDiscarding = !this.#writer.destroyed;
      if (this.#isDiscarding) this.#writer.emit('drain');
    });
  }

  /** A write came after the failure. Returns what it should return. */
  refuseWrite(): boolean {
    if (this.#writer.destroyed) return false;
    if (this.isHarmless) afterDroppedOutput(this.#lostReader!, guardOptions() ?? this.#unguarded);
    else this.#writer.destroy(this.error);
    return this.#isDiscarding && !this.#writer.destroyed;
  }

  /** A caller is given the error, so it need be neither thrown as an event nor printed. */
  hear(): Error {
    silence(this.#writer);
    this.#isHeard = true;
    this.#cancelReport?.();
    return this.error;
  }

  reportIfUnheard(): void {
    if (!this.#isHeard) reportLoss(this.hear());
  }

  /** Call it just before the `'error'` event. If that is swallowed, the error is printed at exit. */
  keepIfSwallowed(): void {
    if (this.#isHeard || !isMuted(this.#writer)) return;
    this.#cancelReport = atExit(() => this.reportIfUnheard());
  }
}
