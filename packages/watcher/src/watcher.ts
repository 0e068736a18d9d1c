import { EventEmitter } from 'node:events';
import type { PathLike, SurewriteError, WaitOptions } from '@surewrite/core';
import {
  callbackError,
  checkOptions,
  closedError,
  codeOf,
  is,
  reportTo,
  waitRules,
  warnOfUnknownEvents,
  warnTo,
  watchLimits,
  withinLimits,
} from '@surewrite/core/internal';
import {
  matcherOf,
  nextTurn,
  rawPathOf,
  toPath,
  toPlainPath,
  unlessAway,
  type Notifier,
  type Stamp,
} from '@surewrite/fs';
import type { FollowedOpens } from '@surewrite/ready-check/internal';
import { EVENT_ADVICE, EVENT_TYPES, type WatchEvent, type WatcherEvents } from './events.js';
import type { KnownFile, Recheck, UnfinishedFile, UnfinishedOptions } from './files.js';
import { Filter } from './filter/filter.js';
import { KnownTree } from './index/known-tree.js';
import { StateFile } from './index/state-file.js';
import { Loop } from './loop/loop.js';
import { forget, knownFilesOf, NOT_KNOWN, recheckAt, unfinishedFilesOf } from './loop/queries.js';
import { toSettings, type Settings, type WatchOptions } from './options.js';
import { Outlet } from './outlet.js';
import { Roots, toKnownPath, toRootPaths } from './roots.js';
import { chooseNotifier } from './sources/choose-notifier.js';

/** How long closing waits for a check, which may hang on a share or in a predicate. */
const STOP_PATIENCE_MS = 2000;

async function stop(loops: Loop[]): Promise<void> {
  const stopped = Promise.all(loops.map((loop) => loop.stop()));
  await withinLimits(stopped, { timeoutMs: STOP_PATIENCE_MS }).catch((error) => {
    if (codeOf(error) !== 'ETIMEDOUT') throw error;
  });
}

function withRawPath<Located extends { path: string; rawPath?: Buffer }>(it: Located): Located {
  const rawPath = rawPathOf(it.path);
  if (rawPath) it.rawPath = rawPath;
  return it;
}

/**
 * Tells of finished files, to listeners and to `for await`. Events wait until there is somebody to
 * take them. Leaving the loop closes the watcher. Made by {@link watch}.
 */
export class Watcher extends EventEmitter<WatcherEvents> implements AsyncIterable<WatchEvent> {
  /** Resolves when the paths have been scanned and every later change will be seen. */
  readonly started: Promise<void>;
  readonly #settings: Settings;
  readonly #filter: Filter;
  readonly #notifier: Notifier | undefined;
  readonly #roots = new Roots();
  readonly #starts = new Set<Promise<unknown>>();
  readonly #outlet: Outlet;
  readonly #state: StateFile | undefined;
  readonly #stateIsLoaded: Promise<void> | undefined;
  readonly #ignoreSignal: () => void;
  #isDelivering = false;
  #failure: SurewriteError | undefined;
  #closed: Promise<void> | undefined;

  /** @internal */
  constructor(paths: PathLike | readonly PathLike[], options: WatchOptions) {
    super();
    const settings = (this.#settings = toSettings(options));
    const rootPaths = toRootPaths(paths);
    const report = (error: SurewriteError) => reportTo(this, error);
    const trees = () => this.#startedLoops.map(({ tree }) => tree);
    const state = (this.#state =
      settings.state === undefined
        ? undefined
        : new StateFile(toPlainPath(settings.state), { trees, report }));
    const stateFiles = state ? [state.path, state.asidePath].map(matcherOf) : [];
    const exclude = [settings.exclude ?? [], stateFiles].flat();
    this.#filter = new Filter({ ...settings, exclude }, (error, path) =>
      queueMicrotask(() => report(callbackError('A filter', error, path))),
    );
    this.#notifier = chooseNotifier(settings, report);
    this.#outlet = new Outlet(this, {
      onRoom: () => this.#resumeChecks(),
      onTaken: (event) => state?.noteDelivered(event),
    });
    warnOfUnknownEvents(this, 'A Surewrite watcher', EVENT_TYPES, EVENT_ADVICE);
    this.#ignoreSignal = watchLimits(
      { signal: settings.signal },
      () => void this.close().catch(report),
    );
    this.#stateIsLoaded = state?.load();
    this.started = this.#add(rootPaths);
    this.started.then(
      // A turn later, so that a loop that begins after `await started` misses nothing.
      async () => {
        await nextTurn();
        this.#isDelivering = true;
        this.#resumeChecks();
      },
      (error: SurewriteError) => {
        this.#failure = error;
        // A loop gets it thrown instead.
        if (!this.#outlet.hasLoop) report(error);
        this.close().catch(report);
      },
    );
  }

  /** The watched paths, absolute. */
  get paths(): string[] {
    return this.#roots.loops.map(({ tree }) => tree.path);
  }

  /** Where notifications come from. Folders that they cannot cover are polled all the same. */
  get backend(): 'inotify' | 'ReadDirectoryChangesW' | 'fs.watch' | 'polling' {
    return this.#notifier?.name ?? 'polling';
  }

  /** Watches more paths, with the same options. Resolves as `started` does. */
  async add(paths: PathLike | readonly PathLike[]): Promise<void> {
    this.#checkOpen();
    await this.#add(toRootPaths(paths));
  }

  /** Stops watching paths that were added. Their files are not reported as removed. */
  async remove(paths: PathLike | readonly PathLike[]): Promise<void> {
    this.#checkOpen();
    const loops = toRootPaths(paths).flatMap((path) => this.#roots.get(path) ?? []);
    for (const { tree } of loops) {
      this.#roots.delete(tree.path);
      this.#state?.forget(tree.path);
    }
    await stop(loops);
  }

  /** Holds all events back. Files that change meanwhile are announced once, as they then are. */
  pause(): void {
    this.#outlet.setPaused(true);
  }

  /** Undoes `pause()`. */
  resume(): void {
    this.#outlet.setPaused(false);
  }

  /** Compares every path with the disk. What differs is announced when it is finished. */
  async rescan(): Promise<void> {
    this.#checkOpen();
    await this.started;
    await Promise.all(this.#startedLoops.map(({ sources }) => sources.rescan('requested')));
  }

  /**
   * Resolves when every file that was finished at the call has been announced. That takes up to one
   * quiet time, and files that keep arriving do not prolong it. It waits through a pause.
   */
  async settled(options: WaitOptions = {}): Promise<void> {
    checkOptions(options, waitRules);
    this.#checkOpen();
    const ended = new AbortController();
    await withinLimits(this.#settle(ended.signal), options).finally(() => ended.abort());
  }

  /** The files that have been announced, or passed over at the start, and are still there. */
  knownFiles(): KnownFile[] {
    return this.#collect(knownFilesOf);
  }

  /** The files that have been checked and are held back, each with the reason. */
  unfinishedFiles(options: UnfinishedOptions = {}): UnfinishedFile[] {
    checkOptions(options, { companion: is.path });
    const companion = options.companion && toPath(options.companion);
    return this.#collect((loop) => unfinishedFilesOf(loop, companion));
  }

  /**
   * Asks whether a known file is still the version that was announced, and has no writer again. For
   * just before you take a file that has waited in a queue.
   */
  async recheck(path: PathLike): Promise<Recheck> {
    this.#checkOpen();
    this.#notifier?.flush();
    const found = this.#roots.find(toKnownPath(path));
    return found ? recheckAt(...found, this.#settings) : { ...NOT_KNOWN };
  }

  /** Whether a file at this path would count, by the patterns and `depth`. It need not exist. */
  accepts(path: PathLike): boolean {
    return this.#roots.accepts(toKnownPath(path), false);
  }

  /** Forgets a file, or the files of a folder, so that whatever is there is announced as new. */
  forget(path: PathLike): void {
    const found = this.#roots.find(toKnownPath(path));
    if (found && !this.#closed) forget(...found);
  }

  /** Ends all events at once, and resolves when the state is saved and nothing is left running. */
  close(): Promise<void> {
    return (this.#closed ??= this.#close());
  }

  /** Calls `close()`, for `await using`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** Gives the events to a `for await` loop. Leaving the loop closes the watcher. */
  async *[Symbol.asyncIterator](): AsyncGenerator<WatchEvent, void> {
    try {
      for (let event; (event = await this.#outlet.next());) yield event;
    } finally {
      await this.close();
    }
    if (this.#failure) throw this.#failure;
  }

  /** @internal For an event that was taken and could not be used: the next run tells it again. */
  putBack(event: WatchEvent): void {
    this.#state?.noteUndelivered(event);
  }

  /** @internal Whether a folder at this path would be entered. */
  enters(path: string): boolean {
    return this.#roots.accepts(path, true);
  }

  /** @internal Whether a path has one of the `temporaryNames`. */
  isTemporary(path: string): boolean {
    return this.#filter.isTemporary(path);
  }

  /** @internal Whether a volume that was watched is no longer mounted. */
  get hasLostAVolume(): boolean {
    return this.#roots.loops.some(({ tree }) => tree.volumes.isAnyAway);
  }

  /** @internal For a file that is about to be taken away. Undefined where no opens are heard. */
  followOpens(path: string): FollowedOpens | undefined {
    const found = this.#roots.find(path);
    return found?.[0].sources.followOpens(found[1]);
  }

  get #startedLoops(): Loop[] {
    return this.#roots.loops.filter(({ hasStarted }) => hasStarted);
  }

  #checkOpen(): void {
    if (this.#closed) throw closedError('watcher');
  }

  #collect<File extends { path: string }>(filesOf: (loop: Loop) => Iterable<File>): File[] {
    return this.#roots.loops.flatMap((loop) =>
      [...filesOf(loop)]
        .filter(({ path }) => !this.#roots.isReportedByOuter(loop.tree, path, false))
        .map(withRawPath),
    );
  }

  async #add(paths: string[]): Promise<void> {
    const loops = paths.filter((path) => !this.#roots.get(path)).map((it) => this.#loopFor(it));
    for (const loop of loops) this.#roots.add(loop);
    const starting = Promise.all([this.#stateIsLoaded, ...loops.map((it) => this.#start(it))]);
    this.#starts.add(starting);
    await starting.finally(() => this.#starts.delete(starting));
  }

  #loopFor(path: string): Loop {
    const report = (error: SurewriteError) => {
      if (!loop.isStopped) queueMicrotask(() => reportTo(this, error));
    };
    const emit = (event: WatchEvent, stamp?: Stamp) => this.#send(loop, event, stamp);
    const tree = new KnownTree(path, {
      filter: this.#filter,
      depth: this.#settings.depth,
      onChange: (event) => {
        this.#state?.noteChange();
        if (event) emit(event);
      },
      report,
    });
    const loop: Loop = new Loop({
      tree,
      settings: this.#settings,
      notifier: this.#notifier,
      hasRoom: (isAwaited) => this.#isDelivering && this.#outlet.hasRoom(isAwaited),
      hasRoomForRaw: () => this.#outlet.hasRoomForRaw,
      emit,
      report,
      warn: (warning) => queueMicrotask(() => warnTo(this, warning)),
    });
    return loop;
  }

  async #start(loop: Loop): Promise<void> {
    await Promise.all([this.#stateIsLoaded, this.#roots.resolve(loop.tree.path)]);
    const untold = await this.#state?.restore(loop.tree);
    for (const event of untold ?? []) this.#send(loop, event);
    const isFirstRun = !untold && !this.#state?.wasDamaged;
    await loop.start(isFirstRun && !!this.#settings.ignoreInitial);
    if (loop.hasStarted) this.#state?.forget(loop.tree.path);
  }

  async #settle(signal: AbortSignal): Promise<void> {
    await Promise.all([this.started, ...this.#starts]);
    await Promise.all(this.#startedLoops.map((loop) => loop.settle(signal)));
    await this.#outlet.flushed();
    this.#checkOpen();
  }

  #resumeChecks(): void {
    for (const loop of this.#roots.loops) loop.resume();
  }

  #send(loop: Loop, event: WatchEvent, stamp?: Stamp): void {
    const isFolder = 'isFolder' in event ? event.isFolder : event.type === 'rescan';
    if (loop.isStopped || this.#roots.isReportedByOuter(loop.tree, event.path, isFolder)) return;
    this.#state?.noteUndelivered(event, stamp);
    this.#outlet.push(withRawPath(event));
  }

  async #close(): Promise<void> {
    this.#ignoreSignal();
    this.#outlet.close();
    const stopped = stop(this.#roots.loops);
    this.#notifier?.close();
    await Promise.allSettled([stopped]);
    const state = this.#state;
    if (!state) return;
    await unlessAway([state.path], { timeoutMs: STOP_PATIENCE_MS }, async () => {
      await Promise.allSettled([this.#stateIsLoaded]);
      if (!this.#failure) await state.close();
    });
  }
}

/**
 * Watches folders or single files, which need not exist yet, and announces each file once when it
 * is finished.
 *
 * @example
 * ```js
 * import { watch } from '@surewrite/watcher';
 *
 * for await (const event of watch('inbox', { include: '*.csv' })) {
 *   if (event.type !== 'ready') continue;
 *   console.log(event.path, event.size, event.evidence);
 *   break;
 * }
 * ```
 */
export function watch(paths: PathLike | readonly PathLike[], options: WatchOptions = {}): Watcher {
  return new Watcher(paths, options);
}
