import type { Testimony, Usage } from '@surewrite/ready-check/internal';
import type { Notice } from '../backends/backend.js';

/**
 * Follows the opens and closes of one file, for where the system will not say who is writing.
 * An open does not say what it is for, and the kernel merges equal notices that follow each other,
 * so a count that does not add up makes the answer `unknown`.
 */
export class Witness implements Testimony {
  closedAt = -Infinity;
  #opens = 0;
  #isWriting = false;
  #sawEnding = false;
  #missedSomething = false;

  /** Whether it knows nothing that could matter later. */
  get isIdle(): boolean {
    return this.#opens === 0 && !this.#isWriting && !this.#sawEnding;
  }

  get sawOpen(): boolean {
    return this.#opens > 0;
  }

  get usage(): Usage {
    if (this.#isWriting) return this.#opens > 0 ? 'held' : 'unknown';
    return this.#sawEnding && this.#opens === 0 && !this.#missedSomething ? 'free' : 'unknown';
  }

  hear(kind: Notice['kind'], now: number): void {
    if (kind === 'opened') this.#opens++;
    if (kind === 'created' || kind === 'written') this.#isWriting = true;
    if (kind === 'moved-to') this.#sawEnding = true;
    const isClose = kind === 'writer-closed' || kind === 'reader-closed';
    if ((isClose || kind === 'written') && this.#opens === 0) this.doubt();
    else if (isClose) this.#opens--;
    if (kind !== 'writer-closed') return;
    this.#isWriting = false;
    this.#sawEnding = true;
    this.closedAt = now;
  }

  /** The file may have a writer whose open was not seen. */
  doubt(): void {
    this.#missedSomething = true;
  }

  /** The file has been judged finished: what comes next is a new story. */
  startOver(): void {
    this.#isWriting = this.#sawEnding = this.#missedSomething = false;
  }
}
