import type { Notice } from '@surewrite/fs';
import type { Usage } from './probe.js';

/** Numbers the notices of all files, to tell which of two came first. */
let turn = 0;

/**
 * Follows the opens and closes of one file, for where the system will not say who is writing.
 * An open does not say what it is for, and the kernel merges equal notices that follow each other,
 * so a count that does not add up makes the answer `unknown`.
 */
export class OpenCount {
  #opens = 0;
  #openSince = Infinity;
  #closedAt = -Infinity;
  #writtenInTurn = 0;
  #touchedInTurn = 0;
  #isWriting = false;
  #sawEnding = false;
  #missedSomething = false;
  #sawArrival = false;
  readonly #predatesWatch: boolean;

  /** A file that predates the watch may have a writer whose open was not heard. */
  constructor(predatesWatch = false) {
    this.#predatesWatch = predatesWatch;
  }

  get opens(): number {
    return this.#opens;
  }

  /** Since when somebody has had it open, by the monotonic clock. Infinity if nobody has. */
  get openSince(): number {
    return this.#openSince;
  }

  /** Whether it has followed the file since that came into the folder. */
  get sawArrival(): boolean {
    return this.#sawArrival;
  }

  /** When a writer last closed it. */
  get closedAt(): number {
    return this.#closedAt;
  }

  /** Whether it knows nothing that could matter later. */
  get isIdle(): boolean {
    return this.#opens === 0 && !this.#isWriting && !this.#sawEnding && !this.#missedSomething;
  }

  get usage(): Usage {
    if (this.#isWriting) return this.#opens > 0 ? 'held' : 'unknown';
    const addsUp = this.#opens === 0 && !this.#missedSomething && !this.#predatesWatch;
    return this.#sawEnding && addsUp ? 'free' : 'unknown';
  }

  /** Which came last: new content of `data`, or any change of `marker`. */
  static lastOf(data?: OpenCount, marker?: OpenCount): 'data' | 'marker' | undefined {
    const order = (data ? data.#writtenInTurn : 0) - (marker ? marker.#touchedInTurn : 0);
    return order === 0 ? undefined : order > 0 ? 'data' : 'marker';
  }

  hear(kind: Notice['kind'], now: number): void {
    this.#sawArrival ||= kind === 'created' || kind === 'moved-to';
    switch (kind) {
      case 'opened':
        if (this.#opens++ === 0) this.#openSince = now;
        return;
      case 'created':
      case 'written':
        if (kind === 'written' && this.#opens === 0) this.doubt();
        this.#isWriting = true;
        this.#writtenInTurn = this.#touchedInTurn = ++turn;
        return;
      case 'moved-to':
        this.#sawEnding = true;
        this.#writtenInTurn = this.#touchedInTurn = ++turn;
        return;
      case 'attributes':
        this.#touchedInTurn = ++turn;
        return;
      case 'writer-closed':
        this.#isWriting = false;
        this.#sawEnding = true;
        this.#closedAt = now;
        return this.#close();
      case 'reader-closed':
        return this.#close();
    }
  }

  /** The file may have a writer whose open was not heard. */
  doubt(): void {
    this.#missedSomething = true;
  }

  /** The file has been judged finished, so only the opens that are left still count. */
  startOver(): void {
    this.#isWriting = this.#sawEnding = this.#missedSomething = false;
  }

  #close(): void {
    if (this.#opens === 0) this.doubt();
    else if (--this.#opens === 0) this.#openSince = Infinity;
  }
}
