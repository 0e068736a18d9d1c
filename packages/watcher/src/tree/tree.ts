import { basename, dirname } from 'node:path';
import { FileError, type SurewriteError } from '@surewrite/core';
import type { Backend } from '../backends/backend.js';
import type { RawType, RescanEvent, WatchEvent } from '../events.js';
import type { Filter } from '../filter.js';
import type { Stamp } from '../known/stamp.js';
import type { Settings } from '../options.js';
import { Candidate } from './candidate.js';
import { Coverage } from './coverage.js';
import { Folder } from './folder.js';
import { Inspector } from './inspector.js';
import { Names } from './names.js';
import { Notices } from './notices.js';
import { Patrol } from './patrol.js';
import { Scanner } from './scanner.js';
import { Schedule } from './schedule.js';
import { Volumes } from './volumes.js';

/** What the trees of one watcher share. */
export interface Host {
  settings: Settings;
  filter: Filter;
  backend: Backend | undefined;
  /** False while the consumer is behind. Hints then pile up, at most one for each name. */
  hasRoom(): boolean;
  hasRoomForRaw(): boolean;
  emit(tree: Tree, event: WatchEvent, stamp?: Stamp): void;
  report(error: SurewriteError): void;
  onIndexChange(): void;
}

/**
 * One watched path. Notices and scans only make candidates; the inspector's looks at them decide.
 * This class holds those parts together, and owns the candidates.
 */
export class Tree {
  readonly name: string;
  readonly anchor: Folder;
  readonly settings: Settings;
  readonly backend: Backend | undefined;
  readonly examineOptions: Settings;
  /** The first whole millisecond after the call. */
  readonly startedAtUs = (Date.now() + 1) * 1000;
  /** With `created`, unfinished files are reported as removed and renamed too. */
  readonly reportsEveryName: boolean;
  readonly filtersByPath: boolean;
  hasStarted = false;
  candidateCount = 0;

  readonly coverage = new Coverage(this);
  readonly inspector = new Inspector(this);
  readonly names = new Names(this);
  readonly notices = new Notices(this);
  readonly scanner = new Scanner(this);
  readonly volumes = new Volumes(({ mountPoint: path }) => {
    const message = `${path} is no longer mounted. Its files are kept as known until it is back`;
    this.report(new FileError(message, { code: 'ERR_VOLUME_AWAY', path }));
  });
  readonly schedule = new Schedule({
    look: (candidate) => this.track(this.inspector.look(candidate)),
    forget: (candidate) => this.forget(candidate),
    mayLook: () => this.mayEmit,
  });

  readonly #host: Host;
  readonly #patrol = new Patrol(this);
  readonly #stopped = new AbortController();
  #workUnderWay = 0;
  #onWorkEnd: (() => void) | undefined;

  constructor(
    readonly path: string,
    host: Host,
  ) {
    const { settings } = host;
    this.#host = host;
    this.name = basename(path);
    this.anchor = new Folder(undefined, dirname(path));
    this.settings = settings;
    this.backend = host.backend;
    this.examineOptions = { ...settings, signal: this.#stopped.signal };
    this.reportsEveryName = settings.events.has('created');
    this.filtersByPath = [settings.include, settings.exclude].flat().some(Boolean);
  }

  get isStopped(): boolean {
    return this.#stopped.signal.aborted;
  }

  get mayEmit(): boolean {
    return this.hasStarted && this.#host.hasRoom();
  }

  /** Whether what a notice says may be told at once. If raw events are lost, that is an overflow. */
  mayPassOnNotice(): boolean {
    if (this.settings.events.size === 0 || !this.hasStarted) return this.mayEmit;
    if (!this.#host.hasRoomForRaw()) this.recoverFromOverflow();
    return this.#host.hasRoomForRaw();
  }

  async start(initial: 'announced' | 'ignored'): Promise<void> {
    const start = performance.now();
    await this.track(this.scanner.scan([this.anchor], { deep: true, initial }));
    if (this.isStopped) return;
    this.hasStarted = true;
    this.#patrol.start(performance.now() - start);
    this.schedule.resume();
  }

  /** Resolves when no look or scan is under way any more. */
  stop(): Promise<void> {
    this.#stopped.abort();
    this.#patrol.stop();
    for (const folder of this.anchor.walk()) this.detach(folder);
    return new Promise((resolve) => {
      this.#onWorkEnd = resolve;
      if (this.#workUnderWay === 0) resolve();
    });
  }

  rescan(reason: RescanEvent['reason']): Promise<void> {
    this.emit({ type: 'rescan', path: this.path, reason });
    return this.track(
      this.scanner.scan([this.anchor], { deep: true, isRoutine: reason === 'requested' }),
    );
  }

  recoverFromOverflow(): void {
    this.#patrol.recoverFromOverflow();
  }

  accepts(folder: Folder, name: string, isFolder: boolean): boolean {
    if (!folder.parent) return name === this.name;
    if (isFolder && folder.depth >= this.settings.depth) return false;
    const location = { name, relative: folder.relativeOf(name), path: folder.pathOf(name) };
    return this.#host.filter.accepts(location, isFolder);
  }

  hearsCloses(folder: Folder): boolean {
    return folder.isWatched && this.backend!.isExact;
  }

  candidateAt(folder: Folder, name: string): Candidate {
    let candidate = folder.candidates.get(name);
    if (candidate) return candidate;
    candidate = new Candidate(folder, name);
    if (folder.isDetached) {
      this.schedule.cancel(candidate);
    } else {
      folder.candidates.set(name, candidate);
      this.candidateCount++;
    }
    return candidate;
  }

  hint(folder: Folder, name: string, patienceMs?: number): Candidate {
    const candidate = this.candidateAt(folder, name);
    this.schedule.hint(candidate, patienceMs);
    return candidate;
  }

  record(folder: Folder, name: string, stamp: Stamp): void {
    folder.files.set(name, stamp);
    this.#host.onIndexChange();
  }

  /** Lets go of all that is held for one folder. */
  detach(folder: Folder): void {
    folder.isDetached = true;
    folder.unwatch();
    this.coverage.polled.delete(folder);
    for (const candidate of folder.candidates.values()) this.forget(candidate);
  }

  emit(event: WatchEvent, stamp?: Stamp): void {
    if (event.type === 'removed' || event.type === 'renamed') this.#host.onIndexChange();
    if (!this.isStopped) this.#host.emit(this, event, stamp);
  }

  emitRaw(type: RawType, path: string, isFolder: boolean): void {
    if (this.settings.events.has(type)) this.emit({ type, path, isFolder });
  }

  report(error: SurewriteError): void {
    if (!this.isStopped) this.#host.report(error);
  }

  /** Makes `stop` wait for `work`. */
  async track<Result>(work: Promise<Result>): Promise<Result> {
    this.#workUnderWay++;
    try {
      return await work;
    } finally {
      if (--this.#workUnderWay === 0) this.#onWorkEnd?.();
    }
  }

  forget(candidate: Candidate): void {
    if (candidate.phase === 'dropped') return;
    this.schedule.cancel(candidate);
    this.names.forgetDeparture(candidate);
    this.inspector.dismissExaminer(candidate);
    candidate.folder.candidates.delete(candidate.name);
    candidate.folder.dismissIdleWitness(candidate.name);
    this.candidateCount--;
  }
}
