import { EventEmitter } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { PathLike, SurewriteError } from '@surewrite/core';
import { closedError, codeOf, watchLimits, withinLimits } from '@surewrite/core/internal';
import { chooseBackend } from './backends/choose.js';
import { callbackError } from '@surewrite/core/internal';
import type { WatchEvent, WatcherEvents } from './events.js';
import { Filter } from './filter.js';
import { announcedStamps, type Stamp } from './known/stamp.js';
import { reportTo } from '@surewrite/core/internal';
import { systemPath } from '@surewrite/fs';
import { settle, type WatchOptions } from './options.js';
import { Outlet } from './outlet.js';
import { Roots, toPlainPath, toRootPaths } from './roots.js';
import { StateFile } from './state/state-file.js';
import { Tree, type Host } from './tree/tree.js';

/** How long closing waits for a look, which may hang on a share or in a predicate. */
const STOP_PATIENCE_MS = 2000;

async function stop(trees: Tree[]): Promise<void> {
  const stopped = Promise.all(trees.map((tree) => tree.stop()));
  await withinLimits(stopped, { timeoutMs: STOP_PATIENCE_MS }).catch((error) => {
    if (codeOf(error) !== 'ETIMEDOUT') throw error;
  });
}

/**
 * Tells of finished files, to listeners and to `for await`. Events wait until there is somebody to
 * take them. Leaving the loop closes the watcher. Made by {@link watch}.
 */
export class Watcher extends EventEmitter<WatcherEvents> implements AsyncIterable<WatchEvent> {
  /** Resolves when the paths have been scanned and every later change will be seen. */
  readonly started: Promise<void>;
  readonly #host: Host;
  readonly #roots = new Roots();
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
    const settings = settle(options);
    const rootPaths = toRootPaths(paths);
    const report = (error: SurewriteError) => reportTo(this, error);
    const state = (this.#state =
      settings.state === undefined
        ? undefined
        : new StateFile(toPlainPath(settings.state), {
            trees: () => this.#roots.trees,
            report,
          }));
    const isStateFile = (path: string) => path === state?.path || path === state?.asidePath;
    const exclude = [settings.exclude ?? [], state ? isStateFile : []].flat();
    this.#host = {
      settings,
      filter: new Filter({ ...settings, exclude }, (error, path) =>
        queueMicrotask(() => report(callbackError('A filter', error, path))),
      ),
      backend: chooseBackend(settings, report),
      hasRoom: () => this.#isDelivering && this.#outlet.hasRoom,
      hasRoomForRaw: () => this.#outlet.hasRoomForRaw,
      emit: (tree, event, stamp) => this.#send(tree, event, stamp),
      report: (error) => queueMicrotask(() => report(error)),
      onIndexChange: () => state?.noteChange(),
    };
    this.#outlet = new Outlet(this, {
      onRoom: () => this.#resumeLooks(),
      onTaken: (event) => state?.noteDebt(event, -1),
    });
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
        this.#resumeLooks();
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
    return this.#roots.trees.map(({ path }) => path);
  }

  /** Where notifications come from. Folders that they cannot cover are polled all the same. */
  get backend(): 'inotify' | 'ReadDirectoryChangesW' | 'fs.watch' | 'polling' {
    return this.#host.backend?.name ?? 'polling';
  }

  /** Watches more paths, with the same options. Resolves as `started` does. */
  async add(paths: PathLike | readonly PathLike[]): Promise<void> {
    this.#checkOpen();
    await this.#add(toRootPaths(paths));
  }

  /** Stops watching paths that were added. Their files are not reported as removed. */
  async remove(paths: PathLike | readonly PathLike[]): Promise<void> {
    this.#checkOpen();
    const trees = toRootPaths(paths).flatMap((path) => this.#roots.get(path) ?? []);
    for (const { path } of trees) {
      this.#roots.delete(path);
      this.#state?.forget(path);
    }
    await stop(trees);
  }

  /** Holds all events back. Files that change meanwhile are announced once, as they then are. */
  pause(): void {
    this.#outlet.setPaused(true);
  }

  resume(): void {
    this.#outlet.setPaused(false);
  }

  /** Compares every path with the disk. What differs is announced when it is finished. */
  async rescan(): Promise<void> {
    this.#checkOpen();
    await this.started;
    const trees = this.#roots.trees.filter(({ hasStarted }) => hasStarted);
    await Promise.all(trees.map((tree) => tree.rescan('requested')));
  }

  /** Ends all events at once, and resolves when the state is saved and nothing is left running. */
  close(): Promise<void> {
    return (this.#closed ??= this.#close());
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<WatchEvent, void> {
    try {
      for (let event; (event = await this.#outlet.next());) yield event;
    } finally {
      await this.close();
    }
    if (this.#failure) throw this.#failure;
  }

  /** @internal For the other Surewrite packages. */
  get trees(): Tree[] {
    return this.#roots.trees;
  }

  /** @internal For an event that was taken and could not be used: the next run tells it again. */
  oweAgain(event: WatchEvent): void {
    this.#state?.noteDebt(event, 1);
  }

  #checkOpen(): void {
    if (this.#closed) throw closedError('watcher');
  }

  async #add(paths: string[]): Promise<void> {
    const trees = paths
      .filter((path) => !this.#roots.get(path))
      .map((path) => new Tree(path, this.#host));
    for (const tree of trees) this.#roots.add(tree);
    await this.#stateIsLoaded;
    const start = async (tree: Tree) => {
      const remembers = (await this.#state?.restore(tree)) || this.#state?.wasDamaged;
      await tree.start(this.#host.settings.ignoreInitial && !remembers ? 'ignored' : 'announced');
      if (tree.hasStarted) this.#state?.forget(tree.path);
    };
    await Promise.all(trees.map(start));
  }

  #resumeLooks(): void {
    for (const tree of this.#roots.trees) tree.schedule.resume();
  }

  #send(tree: Tree, event: WatchEvent, stamp: Stamp | undefined): void {
    const isFolder = 'isFolder' in event ? event.isFolder : event.type === 'rescan';
    if (this.#roots.isSpokenFor(tree, event.path, isFolder)) return;
    const rawPath = systemPath(event.path);
    if (typeof rawPath !== 'string') event.rawPath = rawPath;
    if (stamp) announcedStamps.set(event, stamp);
    this.#state?.noteDebt(event, 1);
    this.#outlet.push(event);
  }

  async #close(): Promise<void> {
    this.#ignoreSignal();
    this.#outlet.close();
    const stopped = stop(this.#roots.trees);
    this.#host.backend?.close();
    await Promise.allSettled([stopped, this.#stateIsLoaded]);
    if (!this.#failure) await this.#state?.close();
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
