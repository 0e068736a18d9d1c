import { EventEmitter } from 'node:events';
import { join } from 'node:path';
import { SurewriteError, type WaitOptions } from '@surewrite/core';
import {
  abortError,
  checkOptions,
  emitSafely,
  emitTo,
  fileError,
  sleep,
  waitRules,
  watchLimits,
  withinLimits,
} from '@surewrite/core/internal';
import {
  clock,
  inBackground,
  isSliceOver,
  nextTurn,
  tidy,
  Timers,
  type Steps,
} from '@surewrite/fs';
import type { StalledEvent } from '@surewrite/watcher';
import type { Claim } from './claims/claim.js';
import { toFailure } from './claims/journal.js';
import { Owner } from './claims/owner.js';
import { recover } from './claims/recovery.js';
import { Outage } from './handling/outage.js';
import { HeldClaims, type Held } from './held.js';
import { Intake, type Waiting } from './intake/intake.js';
import { gatherLateCompanions } from './intake/take.js';
import { pauseMs, type Later } from './later.js';
import { Ledger } from './ledger.js';
import type { HotFolderOptions } from './options.js';
import { findMissing, type Places } from './places.js';
import { closeOnSigterm } from './sigterm.js';
import { siteOf, type Site } from './site.js';
import { enterClaim, keepJournal } from './turn.js';

const SWEEP_MS = 2000;
const BACKLOG_PAUSE_MS = 100;
/** How often `drained` looks for files that were renamed while they waited. */
const MOST_ROUNDS = 3;

export interface DispatcherEvents {
  stalled: [StalledEvent];
  /** Something that is worked around or tried again. With no listener it is a process warning. */
  error: [SurewriteError];
  /** Something that looks like a mistake. With no listener it is a process warning too. */
  warning: [SurewriteError];
}

export interface Counters {
  /** Finished files that wait for their turn. */
  waiting: number;
  running: number;
  /** Claims taken over from dead processes. */
  recovered: number;
}

type EventMap<Events> = DispatcherEvents & Record<keyof Events, unknown[]>;

function* rest(): Steps {
  if (isSliceOver()) yield* inBackground(nextTurn);
}

/** Claims the files of a folder, oldest first and so many at a time, and those of dead processes. */
export abstract class Dispatcher<Events extends EventMap<Events>> extends EventEmitter<Events> {
  /** Resolves when the folder has been scanned, and the claims of dead processes taken over. */
  readonly started: Promise<void>;
  /** @internal */
  protected readonly site: Site;
  /** @internal */
  protected readonly outage: Outage;
  /** @internal */
  protected readonly stopped = new AbortController();
  /** @internal The claims that cannot go on, with how often each was put off. */
  protected readonly stuck = new Map<Claim, number>();
  readonly #concurrency: number;
  readonly #timers = new Timers();
  readonly #ledger = new Ledger();
  readonly #held = new HeldClaims(this.#ledger, () => this.#dispatch());
  readonly #owner: Owner;
  readonly #intake: Intake;
  readonly #tasks = new Set<Promise<void>>();
  readonly #undo: (() => void)[];
  #sweeping: Promise<void> | undefined;
  #recovered = 0;
  #isPaused = false;
  #isRunningAlone = false;
  #closed: Promise<void> | undefined;

  /** @internal */
  constructor(places: Places, options: HotFolderOptions, concurrency: number) {
    super();
    const { signal, closeOnSigterm: heedsSigterm = true } = options;
    if (signal?.aborted) throw abortError(signal);
    const site = (this.site = siteOf(places, this as EventEmitter, options.sync));
    const report = (error: SurewriteError) => site.reporter.error(error);
    const close = () => this.close().catch(report);
    const [ledger, timers] = [this.#ledger, this.#timers];
    const owner = (this.#owner = new Owner(site.store));
    this.#concurrency = concurrency;
    this.#intake = new Intake(options, {
      site,
      owner,
      ledger,
      timers,
      onArrival: () => this.#dispatch(),
    });
    this.outage = new Outage(options.pauseAfterFailures, timers, {
      onBegin: (why, cause) => {
        const message = `Paused, because ${why}: ${toFailure(cause).message}. Files stay, and one is tried now and then`;
        const error = new SurewriteError(message, {
          code: 'ERR_PAUSED',
          cause,
          path: places.folder,
        });
        report(error);
        emitTo(this as EventEmitter, 'paused', error);
      },
      onTrialDue: () => this.#dispatch(),
      onLasting: () => ledger.release(),
      onEnd: () => {
        emitTo(this as EventEmitter, 'resumed');
        this.#dispatch();
      },
    });
    this.#undo = [watchLimits({ signal }, () => void close())];
    this.#intake.watcher.on('stalled', (event) => this.announce(event)).on('error', report);
    if (heedsSigterm) this.#undo.push(closeOnSigterm(close));
    this.started = this.#intake.watcher.started.then(() => this.#sweep(this.#prepare()));
    void this.started.then(() => this.#openAfterBacklog());
  }

  get counters(): Counters {
    const waiting = this.#intake.size + this.#held.size;
    return { waiting, running: this.#tasks.size, recovered: this.#recovered };
  }

  /** The files that are held back because they are not finished, or cannot be claimed. */
  get unfinished(): string[] {
    const { watcher, putOff } = this.#intake;
    const files = [
      ...watcher.unfinishedFiles(),
      ...this.#held.claims.filter((it) => it.isUnfinished),
    ];
    return [...new Set([...files.map(({ path }) => path), ...putOff])];
  }

  /** Starts nothing new. What is running goes on. */
  pause(): void {
    this.#isPaused = true;
  }

  resume(): void {
    this.#isPaused = false;
    this.#dispatch();
  }

  /**
   * Resolves when nothing that is finished by now is left to do, when an outage has lasted 10 s, or
   * when it is closed. Files that arrive meanwhile do not prolong it.
   */
  async drained(options: WaitOptions = {}): Promise<void> {
    checkOptions(options, waitRules);
    const ended = new AbortController();
    await withinLimits(this.#drain(ended.signal), options).finally(() => ended.abort());
    await this.#closed;
  }

  /** Starts nothing new, and resolves when what is running has ended and been filed away. */
  close(): Promise<void> {
    return (this.#closed ??= this.#close());
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** @internal Works on an entered claim. Undefined if it is rid of it. After a throw it is stuck. */
  protected abstract handle(claim: Claim, isTrial: boolean): Steps<Later | undefined>;

  /** @internal */
  protected abstract mustRunAlone(claim: Claim): boolean;

  /** @internal What is done every few seconds. */
  protected *sweep(): Steps {
    const { store, reporter, places } = this.site;
    yield* recover({
      store,
      reporter,
      rest,
      owner: this.#owner,
      accepts: (relativePath) => this.#intake.watcher.accepts(join(places.folder, relativePath)),
      adopt: (claim) => {
        this.#recovered++;
        this.#held.add(claim);
      },
    });
  }

  /** @internal */
  protected announce(event: { type: string; path: string }): void {
    emitSafely(this as EventEmitter, event);
  }

  /** @internal Each time for twice as long. */
  protected putOff(claim: Claim): Later {
    const count = this.stuck.get(claim) ?? 0;
    this.stuck.set(claim, count + 1);
    return { afterMs: pauseMs(count), awaitedBy: 'nobody' };
  }

  async #drain(signal: AbortSignal): Promise<void> {
    const intake = this.#intake;
    const mayGoOn = () => !this.#closed && !this.outage.isLasting;
    await this.started;
    for (let round = 0, losses = -1; round < MOST_ROUNDS && losses !== intake.losses; round++) {
      ({ losses } = intake);
      await intake.settled(signal);
      if (mayGoOn()) await this.#ledger.cleared(signal);
    }
  }

  *#prepare(): Steps {
    const { places, store, reporter } = this.site;
    for (const warning of yield* findMissing(places)) reporter.warn(warning);
    // Now, since the disk may be full by the first claim. That meets any cause again, and reports it.
    yield* tidy(store.prepare());
    yield* this.sweep();
  }

  async #sweep(steps = this.sweep()): Promise<void> {
    if (this.#closed) return;
    const { runner, reporter, store } = this.site;
    await (this.#sweeping = runner.run(steps).catch((error) => {
      reporter.error(fileError('look for lost claims in', store.path, error));
    }));
    this.#timers.after(SWEEP_MS, () => void this.#sweep());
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
      else if (isBacklog) this.#timers.after(BACKLOG_PAUSE_MS, () => openIfStill(size));
    };
    openIfStill(-1);
    await intake.settled();
    open();
  }

  #dispatch(): void {
    const hasRoom = () => !this.#isRunningAlone && this.#tasks.size < this.#concurrency;
    while (!this.#closed && !this.#isPaused && hasRoom()) {
      const toFile = this.#held.toFile.shift();
      const work = toFile ?? this.#nextToHandle();
      if (!work) return;
      const endTrial =
        toFile || this.outage.admits === 'all' ? undefined : this.outage.beginTrial();
      this.#isRunningAlone = 'claim' in work && this.mustRunAlone(work.claim);
      // A turn later, so that it counts as running before anything that it does can dispatch.
      const task = Promise.resolve(this.#carryOut(work, !!endTrial))
        .then((steps) => this.site.runner.run(steps))
        .finally(() => {
          this.#tasks.delete(task);
          this.#isRunningAlone = false;
          endTrial?.();
          this.#dispatch();
        });
      this.#tasks.add(task);
    }
  }

  #nextToHandle(): Held | Waiting | undefined {
    const { admits } = this.outage;
    const { toHandle } = this.#held;
    const nextFile = () => (this.#intake.isBacklog ? undefined : this.#intake.next());
    if (admits === 'none') return undefined;
    const file = admits === 'new first' ? nextFile() : undefined;
    if (file || !toHandle.first) return file ?? nextFile();
    const mustWait = this.#tasks.size > 0 && this.mustRunAlone(toHandle.first.claim);
    return mustWait ? undefined : toHandle.shift();
  }

  *#carryOut(work: Held | Waiting, isTrial: boolean): Steps {
    yield* rest();
    if (this.#closed) return;
    const claim = 'claim' in work ? work.claim : yield* this.#intake.claim(work);
    if (!claim) return;
    const later = yield* this.#workOn(claim, isTrial);
    if (later) this.#held.addLater({ claim, ticket: work.ticket }, later);
    else this.#ledger.close(work.ticket);
  }

  /** It does not throw. */
  *#workOn(claim: Claim, isTrial: boolean): Steps<Later | undefined> {
    const { site, stuck } = this;
    const count = stuck.get(claim);
    let later;
    try {
      if (yield* enterClaim(claim, site)) {
        if (claim.mayLackCompanions) yield* gatherLateCompanions(claim, site.places.folder, false);
        claim.mayLackCompanions = false;
        later = yield* this.handle(claim, isTrial);
      }
    } catch (error) {
      later = this.putOff(claim);
      site.reporter.error(fileError('go on with', claim.path, error));
    }
    if (stuck.get(claim) === count) stuck.delete(claim);
    if (later) yield* keepJournal(claim, site);
    else this.#held.remove(claim);
    claim.leave();
    return later;
  }

  async #close(): Promise<void> {
    this.stopped.abort();
    this.#timers.stop();
    this.#held.stop();
    this.#ledger.release();
    await Promise.all([this.#intake.watcher.close(), this.#sweeping, ...this.#tasks]);
    for (const [claim, dueAt] of this.#held.lingering) {
      while (clock.now() < dueAt) await sleep(dueAt - clock.now());
      const later = await this.site.runner.run(this.#workOn(claim, false));
      if (later) this.#held.addLater({ claim, ticket: 0 }, later);
    }
    await this.site.store.close();
    for (const undo of this.#undo) undo();
    // While a handler that timed out still runs, no other process may take its file.
    const running = this.#held.claims.flatMap(({ leftBehind }) => leftBehind ?? []);
    if (running.length === 0) return this.#release();
    Promise.all(running)
      .then(() => this.#release())
      .catch((error: SurewriteError) => this.site.reporter.error(error));
  }

  #release(): void {
    try {
      this.#owner.close();
    } catch (error) {
      throw fileError('release', this.#owner.path, error);
    }
  }
}
