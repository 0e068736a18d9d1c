import { EventEmitter } from 'node:events';
import type { SurewriteError, WaitOptions } from '@surewrite/core';
import {
  abortError,
  checkOptions,
  Deadline,
  emitSafely,
  fileError,
  Queue,
  reportTo,
  sleep,
  waitRules,
  watchLimits,
  withinLimits,
} from '@surewrite/core/internal';
import { isSliceOver, nextTurn, Timers } from '@surewrite/fs';
import type { StalledEvent } from '@surewrite/watcher';
import type { Claim } from './claims/claim.js';
import { Owner } from './claims/owner.js';
import { Intake, type Waiting } from './intake.js';
import type { IntakeOptions, Places } from './options.js';
import { Runner } from './runner.js';
import { closeOnSigterm } from './sigterm.js';

const SWEEP_MS = 2000;
const CHECK_MS = 10;
const BACKLOG_PAUSE_MS = 500;
/** How often `drained` looks for files that were renamed while they waited. */
const MOST_ROUNDS = 3;
/** The same trouble is told again after this long. */
const REPEAT_MS = 60_000;

export interface DispatcherEvents {
  stalled: [StalledEvent];
  /** Something that is worked around or tried again. With no listener it is a process warning. */
  error: [SurewriteError];
}

export interface Counters {
  /** Finished files that wait for their turn. */
  waiting: number;
  running: number;
  /** Claims taken over from dead processes. */
  recovered: number;
}

type EventMap<Events> = DispatcherEvents & Record<keyof Events, unknown[]>;

/** Claims the files of a folder, oldest first and so many at a time, and those of dead processes. */
export abstract class Dispatcher<Events extends EventMap<Events>> extends EventEmitter<Events> {
  /** Resolves when the folder has been scanned, and the claims of dead processes taken over. */
  readonly started: Promise<void>;
  /** @internal */
  protected readonly runner: Runner;
  /** @internal */
  protected readonly owner: Owner;
  /** @internal */
  protected readonly stopped = new AbortController();
  /** @internal For whatever `drained` need not wait for. */
  protected readonly chores = new Timers();
  /** @internal */
  protected readonly retries = new Timers();
  readonly #places: Places;
  readonly #concurrency: number;
  readonly #intake: Intake;
  /** Claims that are ours already, and come before new files. */
  readonly #resumed = new Queue<Claim>();
  readonly #tasks = new Set<Promise<void>>();
  readonly #reported = new Set<string>();
  readonly #undo: (() => void)[];
  #sweeping: Promise<void> | undefined;
  #recovered = 0;
  #isPaused = false;
  #isRunningAlone = false;
  #closed: Promise<void> | undefined;

  /** @internal */
  constructor(places: Places, options: IntakeOptions, concurrency: number) {
    super();
    const { signal, closeOnSigterm: heedsSigterm = true } = options;
    const close = () => this.close().catch((error: SurewriteError) => this.report(error));
    this.#places = places;
    this.#concurrency = concurrency;
    this.runner = new Runner(places.folder, options);
    this.owner = new Owner(places.claims);
    if (signal?.aborted) throw abortError(signal);
    this.#intake = new Intake(places, options, {
      owner: this.owner,
      runner: this.runner,
      onArrival: () => this.#dispatch(),
      later: (delayMs, action) => this.chores.after(delayMs, action),
      report: (error) => this.report(error),
    });
    this.#undo = [watchLimits({ signal }, () => void close())];
    this.#intake.watcher.on('stalled', (event) => this.announce(event));
    this.#intake.watcher.on('error', (error) => this.report(error));
    if (heedsSigterm) this.#undo.push(closeOnSigterm(close));
    this.started = this.#intake.watcher.started.then(() => this.#sweep());
    void this.started.then(() => this.#openAfterBacklog());
  }

  get counters(): Counters {
    const waiting = this.#intake.size + this.#resumed.size + this.retries.size;
    return { waiting, running: this.#tasks.size, recovered: this.#recovered };
  }

  /** The files that are held back because they are not finished, or cannot be claimed. */
  get unfinished(): string[] {
    const { watcher, putOff } = this.#intake;
    return [...new Set([...watcher.unfinishedFiles().map(({ path }) => path), ...putOff])];
  }

  /** Starts nothing new. What is running goes on. */
  pause(): void {
    this.#isPaused = true;
  }

  resume(): void {
    this.#isPaused = false;
    this.#dispatch();
  }

  /** Resolves when nothing that is finished by now is left to do, or when it is closed. */
  async drained(options: WaitOptions = {}): Promise<void> {
    checkOptions(options, waitRules);
    const deadline = new Deadline(options);
    const intake = this.#intake;
    const isBusy = ({ waiting, running }: Counters) => waiting + running > 0 || intake.expectsRetry;
    for (let round = 0, losses = -1; round < MOST_ROUNDS && losses !== intake.losses; round++) {
      ({ losses } = intake);
      const limits = { signal: options.signal, timeoutMs: deadline.remainingMs };
      await withinLimits(Promise.all([this.started, intake.settled()]), limits).catch((error) => {
        throw deadline.reason ?? error;
      });
      while (isBusy(this.counters) && !this.#closed) {
        if (deadline.reason) throw deadline.reason;
        await sleep(CHECK_MS);
      }
    }
    await this.#closed;
  }

  /** Starts nothing new, and resolves when what is running has ended and been filed away. */
  close(): Promise<void> {
    return (this.#closed ??= this.#close());
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** @internal Deals with a claim. It does not reject. */
  protected abstract handle(claim: Claim): Promise<void>;

  /** @internal */
  protected abstract mustRunAlone(claim: Claim): boolean;

  /** @internal What is done every few seconds. */
  protected async sweep(): Promise<void> {
    const adopt = (claim: Claim) => {
      this.#recovered++;
      this.takeUp(claim);
    };
    await this.owner.recover(adopt, (error) => this.report(error));
  }

  /** @internal */
  protected takeUp(claim: Claim): void {
    this.#resumed.push(claim);
    this.#dispatch();
  }

  /** @internal */
  protected announce(event: { type: string; path: string }): void {
    emitSafely(this as EventEmitter, event);
  }

  /** @internal */
  protected report(error: SurewriteError): void {
    const { message } = error;
    if (this.#reported.has(message)) return;
    this.#reported.add(message);
    this.chores.after(REPEAT_MS, () => this.#reported.delete(message));
    reportTo(this as EventEmitter, error);
  }

  async #sweep(): Promise<void> {
    if (this.#closed) return;
    await (this.#sweeping = this.sweep().catch((error) => {
      this.report(fileError('look for lost claims in', this.#places.claims, error));
    }));
    this.chores.after(SWEEP_MS, () => void this.#sweep());
  }

  /** The oldest file is known only when all of the backlog is announced, but a slow one is left behind. */
  async #openAfterBacklog(): Promise<void> {
    const intake = this.#intake;
    const open = () => {
      intake.isBacklog = false;
      this.#dispatch();
    };
    const openIfStill = (sizeBefore: number) => {
      const { size, isBacklog } = intake;
      if (size > 0 && size === sizeBefore) open();
      else if (isBacklog) this.chores.after(BACKLOG_PAUSE_MS, () => openIfStill(size));
    };
    openIfStill(-1);
    await intake.settled();
    open();
  }

  #dispatch(): void {
    const hasRoom = () => !this.#isRunningAlone && this.#tasks.size < this.#concurrency;
    while (!this.#closed && !this.#isPaused && hasRoom()) {
      const claim = this.#resumed.first;
      const runsAlone = !!claim && this.mustRunAlone(claim);
      if (runsAlone && this.#tasks.size > 0) return;
      const work =
        this.#resumed.shift() ?? (this.#intake.isBacklog ? undefined : this.#intake.next());
      if (!work) return;
      this.#isRunningAlone = runsAlone;
      const task = this.#carryOut(work).finally(() => {
        this.#tasks.delete(task);
        this.#isRunningAlone = false;
        this.#dispatch();
      });
      this.#tasks.add(task);
    }
  }

  async #carryOut(work: Claim | Waiting): Promise<void> {
    if (isSliceOver()) await nextTurn();
    if (this.#closed) return;
    const claim = 'header' in work ? work : await this.#intake.claim(work);
    if (claim) await this.handle(claim);
  }

  async #close(): Promise<void> {
    this.stopped.abort();
    this.chores.stop();
    this.retries.stop();
    await Promise.all([this.#intake.watcher.close(), this.#sweeping, ...this.#tasks]);
    for (const undo of this.#undo) undo();
    try {
      this.owner.close();
    } catch (error) {
      throw fileError('release', this.owner.folder, error);
    }
  }
}
