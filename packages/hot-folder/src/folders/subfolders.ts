import { basename, dirname } from 'node:path';
import { FileError } from '@surewrite/core';
import { codeOf, explain, fileError, sleep } from '@surewrite/core/internal';
import {
  call,
  clock,
  NO_FOLDER,
  PinnedFolder,
  unless,
  type Steps,
  type Timers,
} from '@surewrite/fs';
import { CHANGING, FALLBACK_QUIET_MS, STALLED_AFTER_MS } from '@surewrite/ready-check/internal';
import type { StalledEvent, UnfinishedFile, Watcher } from '@surewrite/watcher';
import { relativePathOf, type Arrival } from '../intake/claiming.js';
import { holdsDestination } from '../intake/own-files.js';
import { FRESH_MS, type IntakeOptions } from '../options.js';
import type { Site } from '../site.js';
import { findMarker, findObstacle, NO_FILES, type Obstacle } from './inspect.js';
import { survey, type Survey } from './survey.js';

const SOON_MS = 50;
const POLL_MS = 1000;
/** Looking takes at most one part in this many of the time. */
const REST_FACTOR = 10;

interface Subfolder {
  /** As last seen, and since when it has been so. */
  arrival: Arrival;
  since: number;
  /** Absent once it has been passed on. */
  obstacle: Obstacle | undefined;
  /** When its quiet time ends, if that is all it waits for. */
  dueAt?: number;
  isStalled?: boolean;
  lookedAt: number;
  /** A large one is looked at seldom. */
  restUntil: number;
}

export interface SubfoldersParts {
  site: Site;
  watcher: Watcher;
  timers: Timers;
  options: IntakeOptions;
  onFinished(arrival: Arrival): void;
  onUnfinished(path: string): void;
  onStalled(event: StalledEvent): void;
}

/** Tells when a top-level subfolder is finished. The watcher's events only bring a look forward. */
export class Subfolders {
  readonly #parts: SubfoldersParts;
  readonly #all = new Map<string, Subfolder>();
  /** Those that wait in the queue and have changed, or may have. */
  readonly #touched = new Set<string>();
  readonly #stopped = new AbortController();
  #round: Promise<void> = Promise.resolve();
  #next: { at: number; cancel(): void } | undefined;
  #restUntil = 0;
  #hasWarned = false;

  constructor(parts: SubfoldersParts) {
    this.#parts = parts;
  }

  get unfinished(): (UnfinishedFile & { arrival: Arrival })[] {
    return [...this.#all.values()].flatMap(({ arrival, obstacle }) =>
      obstacle && obstacle !== NO_FILES
        ? { ...obstacle, path: arrival.path, size: arrival.size, arrival }
        : [],
    );
  }

  /** Something has happened at this path. */
  note(path: string): void {
    const [name = ''] = relativePathOf(this.#parts.site.places.folder, path).split('/');
    if (this.#all.has(name)) this.#touched.add(name);
    this.#plan(SOON_MS);
  }

  /** The watcher has found a file finished. With a marker, one that is in no subfolder may be that. */
  noteFile(path: string): void {
    const { site, options } = this.#parts;
    this.note(path);
    if (this.#hasWarned || options.marker || dirname(path) !== site.places.folder) return;
    this.#hasWarned = true;
    const message = `${path} stays, like any file that is in no subfolder, because each job is a folder`;
    site.reporter.warn(new FileError(message, { code: 'ENOTDIR', path }));
  }

  /** It has been claimed, or found changed, so what is there now is new. */
  forget(name: string): void {
    this.#all.delete(name);
    this.#plan(SOON_MS);
  }

  /** Resolves when each that is finished by now has been passed on. The watcher must have settled. */
  async settled(signal?: AbortSignal): Promise<void> {
    await this.#takeRound(true);
    const dueAt = [...this.#all.values()].reduce((last, it) => Math.max(last, it.dueAt ?? 0), 0);
    if (dueAt === 0) return;
    const either = AbortSignal.any([this.#stopped.signal, ...(signal ? [signal] : [])]);
    // A timer may be a little early.
    while (!this.#isStopped && clock.now() < dueAt) {
      await sleep(dueAt - clock.now(), either).catch((error) => {
        if (!this.#isStopped) throw error;
      });
    }
    await this.#takeRound(true);
  }

  stop(): Promise<void> {
    this.#stopped.abort();
    return this.#round;
  }

  get #isStopped(): boolean {
    return this.#stopped.signal.aborted;
  }

  #plan(afterMs: number): void {
    const at = Math.max(clock.now() + afterMs, this.#restUntil);
    if (this.#next && this.#next.at <= at) return;
    this.#next?.cancel();
    const cancel = this.#parts.timers.after(at - clock.now(), () => {
      void this.#takeRound(false).then(() => {
        if (this.#next?.cancel === cancel) this.#next = undefined;
        const dueAt = [...this.#all.values()].reduce(
          (first, it) => Math.min(first, it.dueAt ?? first),
          Infinity,
        );
        this.#plan(this.#touched.size > 0 ? SOON_MS : Math.min(dueAt - clock.now(), POLL_MS));
      });
    });
    this.#next = { at, cancel };
  }

  #takeRound(isThorough: boolean): Promise<void> {
    const { runner, reporter, places } = this.#parts.site;
    return (this.#round = this.#round
      .then(() => (this.#isStopped ? undefined : runner.run(this.#listAndLook(isThorough))))
      .catch((error) => {
        if (codeOf(error) !== 'ERR_CLOSED') reporter.error(fileError('list', places.folder, error));
      }));
  }

  /** Those with news come first. The others take turns, so that many of them hold back no job. */
  *#listAndLook(isThorough: boolean): Steps {
    const { site, watcher } = this.#parts;
    const [top, startedAt] = [new PinnedFolder(site.places.folder), clock.now()];
    const listed = (yield* unless(NO_FOLDER, call('readdir', top.route))) ?? [];
    const names = listed.filter((name) => this.#all.has(name) || watcher.enters(top.pathOf(name)));
    const [urgent, others] = [[] as string[], [] as [string, Subfolder][]];
    for (const name of new Set([...this.#all.keys(), ...names])) {
      const known = this.#all.get(name);
      if (known && !known.obstacle && !this.#touched.has(name)) continue;
      if (!known || isThorough || (yield* this.#hasNews(name, known))) urgent.push(name);
      else if (clock.now() >= Math.max(known.restUntil, known.lookedAt + POLL_MS))
        others.push([name, known]);
    }
    const restMs = (clock.now() - startedAt) * REST_FACTOR;
    for (const name of urgent) yield* this.#visit(top, name);
    const until = clock.now() + SOON_MS;
    others.sort(([, one], [, other]) => one.lookedAt - other.lookedAt);
    for (const [name] of others) if (clock.now() < until) yield* this.#visit(top, name);
    this.#touched.forEach((name) => this.#all.has(name) || this.#touched.delete(name));
    this.#restUntil = clock.now() + restMs;
  }

  *#hasNews(
    name: string,
    { arrival, obstacle, dueAt = Infinity, restUntil }: Subfolder,
  ): Steps<boolean> {
    const now = clock.now();
    if (now >= dueAt || (this.#touched.has(name) && now >= restUntil)) return true;
    if (obstacle?.reason !== 'marker-missing') return false;
    try {
      return !!(yield* findMarker(this.#parts.options, arrival.path));
    } catch {
      // The look meets it again, and holds back this folder alone.
      return true;
    }
  }

  *#visit(top: PinnedFolder, name: string): Steps {
    if (this.#isStopped) return;
    const startedAt = clock.now();
    this.#touched.delete(name);
    try {
      yield* this.#look(top, name);
    } catch (error) {
      if (codeOf(error) === 'ERR_CLOSED') throw error;
      this.#parts.site.reporter.error(fileError('look into', top.pathOf(name), error));
      if (!this.#all.has(name)) this.#all.set(name, toSubfolder(top.pathOf(name)));
      this.#holdBack(name, { reason: 'rejected', message: explain(error) });
    }
    const lookedAt = clock.now();
    const restUntil = lookedAt + (lookedAt - startedAt) * REST_FACTOR;
    Object.assign(this.#all.get(name) ?? {}, { lookedAt, restUntil });
  }

  *#look(top: PinnedFolder, name: string): Steps {
    const { site, watcher, options } = this.#parts;
    if (yield* holdsDestination(site.places, name)) return void this.#all.delete(name);
    const path = top.pathOf(name);
    // The marker first, so that it speaks of all that is then found.
    const marker = yield* findMarker(options, path);
    const found = yield* survey(top, name);
    const known = this.#all.get(name);
    const isSame = found && known?.arrival.digest === found.status.modified;
    if (isSame && !known.obstacle) return;
    if (known && !known.obstacle) this.#parts.onUnfinished(path);
    if (!found) return void this.#all.delete(name);

    const subfolder = isSame ? known : toSubfolder(path, found);
    this.#all.set(name, subfolder);
    const obstacle = yield* findObstacle(watcher, path, found, options, marker);
    if (obstacle) return this.#holdBack(name, obstacle);

    // `rsync` and `tar` may bring the marker ahead of the files.
    const isMarked = !!marker && marker.status.changed / 1000 >= subfolder.arrival.changedAtMs!;
    const dueAt = subfolder.since + (options.quietMs ?? (isMarked ? FRESH_MS : FALLBACK_QUIET_MS));
    if (clock.now() < dueAt) return void Object.assign(subfolder, { obstacle: CHANGING, dueAt });
    Object.assign(subfolder, { obstacle: undefined, dueAt: undefined });
    const evidence = isMarked ? 'marker' : 'quiet';
    this.#parts.onFinished({ ...subfolder.arrival, evidence, announcedAt: clock.wallTime() });
  }

  #holdBack(name: string, obstacle: Obstacle): void {
    const subfolder = this.#all.get(name);
    if (!subfolder) return;
    const { stalledAfterMs = STALLED_AFTER_MS } = this.#parts.options;
    Object.assign(subfolder, { obstacle, dueAt: undefined });
    const isPassing = obstacle === NO_FILES || obstacle.reason === 'changing';
    if (isPassing || subfolder.isStalled || clock.now() - subfolder.since < stalledAfterMs) return;
    subfolder.isStalled = true;
    const { path, size } = subfolder.arrival;
    this.#parts.onStalled({ type: 'stalled', path, ...obstacle, size });
  }
}

/** With no survey, for one that cannot be read. */
function toSubfolder(path: string, found?: Survey): Subfolder {
  let [modified, changed] = [0, 0];
  for (const entry of found?.entries.values() ?? []) {
    if (entry.kind === 'file')
      [modified, changed] = [Math.max(modified, entry.modified), Math.max(changed, entry.changed)];
  }
  const arrival: Arrival = {
    path,
    relativePath: basename(path),
    size: found?.status.size ?? 0,
    mtimeMs: modified / 1000,
    changedAtMs: changed / 1000,
    digest: found?.status.modified,
    evidence: 'quiet',
    announcedAt: clock.wallTime(),
  };
  return { arrival, since: clock.now(), obstacle: CHANGING, lookedAt: 0, restUntil: 0 };
}
