import { isSliceOver } from '@surewrite/fs';
import type { Candidate } from './candidate.js';

const LOOKS_AT_ONCE = 8;

export interface Looker {
  /** Resolves with the time until the next look, or with undefined if none is needed. */
  look(candidate: Candidate): Promise<number | undefined>;
  forget(candidate: Candidate): void;
  mayLook(): boolean;
}

/** Gives each candidate its looks: one at a time, when due, and only while the consumer keeps up. */
export class Schedule {
  readonly #looker: Looker;
  readonly #due = new Set<Candidate>();
  /** Kept, because a new one would step over all that has been deleted. */
  readonly #cursor = this.#due.values();
  #running = 0;
  #nextTurn: NodeJS.Immediate | undefined;

  constructor(looker: Looker) {
    this.#looker = looker;
  }

  /** Asks for a look within `patienceMs`. */
  hint(candidate: Candidate, patienceMs = 0): void {
    candidate.hints++;
    candidate.hintedAt = performance.now();
    if (candidate.phase !== 'idle') return;
    if (patienceMs === 0 || candidate.dueAt > candidate.hintedAt + patienceMs)
      this.#plan(candidate, patienceMs);
  }

  cancel(candidate: Candidate): void {
    clearTimeout(candidate.timer);
    this.#due.delete(candidate);
    candidate.phase = 'dropped';
  }

  /** Looks wait for the next turn, by which time the rest of a batch of notices has been heard. */
  resume(): void {
    if (this.#due.size === 0) return;
    this.#nextTurn ??= setImmediate(() => {
      this.#nextTurn = undefined;
      this.#startLooks();
    });
  }

  #enqueue(candidate: Candidate): void {
    clearTimeout(candidate.timer);
    candidate.timer = undefined;
    candidate.phase = 'queued';
    this.#due.add(candidate);
    this.resume();
  }

  #startLooks(): void {
    while (this.#running < LOOKS_AT_ONCE && this.#due.size > 0 && this.#looker.mayLook()) {
      if (isSliceOver()) return this.resume();
      const candidate = this.#cursor.next().value!;
      this.#due.delete(candidate);
      void this.#look(candidate);
    }
  }

  async #look(candidate: Candidate): Promise<void> {
    const { hints } = candidate;
    candidate.phase = 'looking';
    this.#running++;
    const delayMs = await this.#looker.look(candidate);
    this.#running--;
    if (candidate.phase === 'looking')
      this.#plan(candidate, candidate.hints === hints ? delayMs : 0);
    if (!this.#nextTurn) this.#startLooks();
  }

  #plan(candidate: Candidate, delayMs: number | undefined): void {
    if (delayMs === undefined) return this.#looker.forget(candidate);
    if (delayMs === 0) return this.#enqueue(candidate);
    clearTimeout(candidate.timer);
    candidate.phase = 'idle';
    candidate.dueAt = performance.now() + delayMs;
    candidate.timer = setTimeout(() => this.#enqueue(candidate), Math.ceil(delayMs));
  }
}
