import { closedError } from '@surewrite/core/internal';
import { failure } from '../errors.js';

/** Runs the operations on one open file in call order, and keeps a failed write as final. */
export class Serial {
  failure: Error | undefined;
  readonly #path: string;
  #last: Promise<unknown> = Promise.resolve();
  #count = 0;
  #closed: Promise<void> | undefined;

  constructor(path: string) {
    this.#path = path;
  }

  /** Whether an operation may be done on the spot. */
  get isIdle(): boolean {
    return this.#count === 0 && !this.failure && !this.#closed;
  }

  /** For an operation whose failure loses nothing. `action` is a verb. */
  attempt<Result>(action: string, work: () => Promise<Result>): Promise<Result> {
    if (this.#closed) return Promise.reject(closedError('file', this.#path));
    this.#count++;
    const done = this.#last.then(async () => {
      try {
        if (this.failure) throw this.failure;
        return await work();
      } catch (error) {
        throw failure(action, this.#path, error);
      } finally {
        this.#count--;
      }
    });
    this.#last = done.catch(() => {}); // The caller has `done`.
    return done;
  }

  /** After a failed write or sync, nobody knows what the disk holds. */
  change(action: string, work: () => Promise<unknown>): Promise<void> {
    return this.attempt(action, () => this.orFail(action, work));
  }

  /** Makes a failure of `work` final. */
  async orFail(action: string, work: () => Promise<unknown>): Promise<void> {
    try {
      await work();
    } catch (error) {
      throw (this.failure = failure(action, this.#path, error));
    }
  }

  /** `release` runs whether or not `finish` and all before it succeeded. */
  close(finish: () => Promise<unknown>, release: () => Promise<void>): Promise<void> {
    return (this.#closed ??= this.change('write', finish).finally(() =>
      this.orFail('close', release),
    ));
  }
}
