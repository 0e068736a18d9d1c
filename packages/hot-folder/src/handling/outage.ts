import { codeOf } from '@surewrite/core/internal';
import { clock, type Timers } from '@surewrite/fs';
import { pauseMs } from '../later.js';

/** How long `drained` waits for an outage to end. */
export const OUTAGE_PATIENCE_MS = 10_000;

const SHORTAGES = ['EMFILE', 'ENFILE'];
/** Not E2BIG or ENAMETOOLONG, which the file's name can cause. */
const CANNOT_START = ['ENOENT', 'EACCES', 'EAGAIN', 'ENOMEM', 'ETXTBSY', 'ENOEXEC'];

/** Whether a handler's error says that the trouble lies elsewhere than in the file. */
export function isNotTheFilesFault(error: unknown): boolean {
  const { syscall, cause } = Object(error) as NodeJS.ErrnoException;
  const isSpawn = typeof syscall === 'string' && syscall.startsWith('spawn');
  if (isSpawn && CANNOT_START.includes(codeOf(error)!)) return true;
  return (
    codeOf(error) === 'ERR_TRY_LATER' ||
    [error, cause].some((it) => SHORTAGES.includes(codeOf(it)!))
  );
}

export interface OutageListener {
  onBegin(why: string, cause: unknown): void;
  onTrialDue(): void;
  onLasting(): void;
  onEnd(): void;
}

interface State {
  /** `trouble` ends as soon as a handler runs, and `failures` only when one succeeds. */
  kind: 'trouble' | 'failures';
  since: number;
  trials: number;
  trial: 'later' | 'due' | 'running';
  ended: Promise<void>;
  end(): void;
}

/** While no handler can succeed, it lets only one file be tried now and then. */
export class Outage {
  readonly #afterFailures: number;
  readonly #timers: Timers;
  readonly #listener: OutageListener;
  /** The files that have failed since the last success. A retry says nothing new. */
  #failed = 0;
  #state: State | undefined;

  constructor(afterFailures = Infinity, timers: Timers, listener: OutageListener) {
    this.#afterFailures = afterFailures;
    this.#timers = timers;
    this.#listener = listener;
  }

  get isLasting(): boolean {
    return clock.now() - (this.#state?.since ?? Infinity) >= OUTAGE_PATIENCE_MS;
  }

  /** Resolves at the end of the outage, if there is one. */
  get ended(): Promise<void> | undefined {
    return this.#state?.ended;
  }

  /** Trials take turns between files that have been tried and new ones, as either may be bad. */
  get admits(): 'all' | 'none' | 'old first' | 'new first' {
    const state = this.#state;
    if (state?.trial !== 'due') return state ? 'none' : 'all';
    return state.trials % 2 === 0 ? 'old first' : 'new first';
  }

  /** Returns the function to call when it is over, whether or not it came as far as the handler. */
  beginTrial(): () => void {
    const state = this.#state!;
    state.trial = 'running';
    return () => void (state.trial === 'running' && (state.trial = 'due'));
  }

  noteSuccess(isTrial: boolean): void {
    this.#failed = 0;
    if (isTrial) this.#end();
  }

  /** Returns whether the failure is excused, and so does not count against the file. */
  noteFailure(error: unknown, isTrial: boolean, isRetry: boolean): boolean {
    const isTrouble = isNotTheFilesFault(error);
    if (isTrial && !isTrouble && this.#state?.kind === 'trouble') this.#end();
    const state = this.#state;
    if (state && isTrial) this.#planTrial(state, state.trials + 1);
    if (state) return isTrouble || state.kind === 'failures';

    if (isTrouble) this.#begin('trouble', 'the handler cannot run', error);
    else if (!isRetry && ++this.#failed >= this.#afterFailures)
      this.#begin('failures', `${this.#failed} files failed in a row`, error);
    return isTrouble;
  }

  #begin(kind: State['kind'], why: string, cause: unknown): void {
    const cancel = this.#timers.after(OUTAGE_PATIENCE_MS, () => this.#listener.onLasting());
    let end!: () => void;
    const ended = new Promise<void>((resolve) => (end = () => (cancel(), resolve())));
    this.#state = { kind, since: clock.now(), trials: 0, trial: 'later', ended, end };
    this.#planTrial(this.#state, 0);
    this.#listener.onBegin(why, cause);
  }

  #planTrial(state: State, trials: number): void {
    [state.trial, state.trials] = ['later', trials];
    this.#timers.after(pauseMs(trials), () => {
      state.trial = 'due';
      this.#listener.onTrialDue();
    });
  }

  #end(): void {
    this.#state?.end();
    this.#state = undefined;
    this.#failed = 0;
    this.#listener.onEnd();
  }
}
