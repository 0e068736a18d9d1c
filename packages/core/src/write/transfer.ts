import { codeOf, SurewriteError, win32CodeOf } from '../errors.js';
import { Payload, sizeOf } from './payload.js';
import { POLICIES, type HandleTraits, type Policy, type Strategy } from './strategy.js';

/** What one write cost. */
export interface WriteStats {
  /** Write calls made, the failed ones included. */
  calls: number;
  /** Calls that failed because of their size. */
  refusals: number;
  /** Calls that found the handle full. */
  waits: number;
}

const REFUSAL_CODES: unknown[] = ['EMSGSIZE', 'ENOMEM', 'ENOBUFS'];
// ERROR_NOT_ENOUGH_MEMORY, ERROR_INSUFFICIENT_BUFFER and ERROR_NO_SYSTEM_RESOURCES.
const REFUSAL_WIN32_CODES: unknown[] = [8, 122, 1450];
const MOST_EMPTY_WRITES = 8;

/** Decides what to offer a handle next, from how it answered so far. It makes no calls itself. */
export class Transfer {
  readonly payload: Payload;
  readonly stats: WriteStats = { calls: 0, refusals: 0, waits: 0 };
  /** Set when the handle took nothing: wait before the next offer. */
  mustWait = false;
  /** How many offers in a row have met a full handle. */
  stalls = 0;
  /** The size of the latest offer. */
  offered = 0;
  readonly #handle: HandleTraits;
  readonly #policy: Policy;
  #limit: number | undefined;
  #fellBack = false;
  #emptyWrites = 0;

  constructor(
    pieces: readonly Uint8Array[],
    handle: HandleTraits,
    strategy: Strategy = 'adaptive',
  ) {
    this.payload = new Payload(pieces);
    this.#handle = handle;
    this.#policy = POLICIES[strategy];
  }

  get done(): boolean {
    return this.payload.written === this.payload.size;
  }

  offer(): Uint8Array[] {
    // Asked only now, since a write queued ahead of this one may have found the limit.
    this.#limit ??= this.#policy.limit(this.#handle);
    const pieces = this.payload.peek(this.#limit);
    this.offered = sizeOf(pieces);
    this.stats.calls++;
    return this.#policy.copies && this.#limit < Infinity ? [Buffer.concat(pieces)] : pieces;
  }

  /** The handle took `count` bytes of the offer. Throws if it never takes any. */
  accepted(count: number): void {
    if (count === 0) {
      if (++this.#emptyWrites < MOST_EMPTY_WRITES) return this.#stall();
      throw new SurewriteError(`The target took 0 bytes ${MOST_EMPTY_WRITES} times in a row`, {
        code: 'ERR_NO_PROGRESS',
      });
    }
    this.payload.advance(count);
    this.stalls = this.#emptyWrites = 0;
    if (!this.#policy.remembers) this.#limit = undefined;
    else if (this.#fellBack) this.#handle.knownLimit = this.#limit!;
    this.#fellBack = false;
  }

  /** The offer failed. Throws `error` unless another offer may succeed. */
  failed(error: unknown): void {
    const code = codeOf(error);
    if (code === 'EINTR') return;
    if (code === 'EAGAIN' || code === 'EWOULDBLOCK') return this.#stall();
    if (!REFUSAL_CODES.includes(code) && !REFUSAL_WIN32_CODES.includes(win32CodeOf(error))) {
      throw error;
    }
    this.stats.refusals++;
    this.#limit = this.#policy.fallbacks.find((size) => size < this.offered);
    if (this.#limit === undefined) throw error;
    this.#fellBack = true;
  }

  #stall(): void {
    this.stats.waits++;
    this.stalls++;
    this.mustWait = true;
  }
}
