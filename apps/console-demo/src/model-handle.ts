import type { Sink } from '@surewrite/core';

/** How the system would name an error: as Node does on POSIX, or by its Win32 number. */
export type SystemError = { code: string } | { win32Code: number };

export interface Model {
  /** A larger write fails with `refusal`. */
  limit?: number;
  refusal: SystemError;
  /** A larger write is short. */
  takesAtMost?: number;
  /** Once this many bytes are taken, a write fails with `full`. */
  room?: number;
  full?: SystemError;
  isConsole?: boolean;
}

/** A model of a difficult handle. Its twin in C is reference/harness/model_handle.c. */
export class ModelHandle implements Sink {
  readonly isConsole: boolean;
  /** The size of every write so far, failed ones included. */
  readonly offers: number[] = [];
  readonly #model: Model;
  readonly #pieces: Buffer[] = [];
  #room: number;

  constructor(model: Model) {
    this.#model = model;
    this.#room = model.room ?? Infinity;
    this.isConsole = model.isConsole ?? false;
  }

  write(bytes: Uint8Array): number {
    const { limit = Infinity, refusal, takesAtMost = Infinity, full } = this.#model;
    this.offers.push(bytes.length);
    if (bytes.length > limit) throw Object.assign(new Error('too large at once'), refusal);
    if (this.#room === 0) throw Object.assign(new Error('no room left'), full);

    const taken = Math.min(bytes.length, takesAtMost, this.#room);
    // Copied, because the writer may reuse its buffer.
    this.#pieces.push(Buffer.from(bytes.subarray(0, taken)));
    this.#room -= taken;
    return taken;
  }

  /** Returns what has arrived since the last call. */
  drain(): Buffer {
    return Buffer.concat(this.#pieces.splice(0));
  }
}
