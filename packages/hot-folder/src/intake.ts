import { basename, dirname, join, relative, sep } from 'node:path';
import type { SurewriteError } from '@surewrite/core';
import { fileError, isBusy } from '@surewrite/core/internal';
import { realPathOf } from '@surewrite/fs';
import { watch, type ReadyEvent, type WatchOptions, type Watcher } from '@surewrite/watcher';
import { announceAgain, announcedStamps, sharersOf, watchRules } from '@surewrite/watcher/internal';
import type { Claim } from './claims/claim.js';
import { JOURNAL_NAME, SIDECAR_NAME } from './claims/journal.js';
import type { Owner } from './claims/owner.js';
import { confirm, gatherCompanions, take, type Arrival } from './claims/take.js';
import { Companions } from './companions.js';
import { Heap } from './heap.js';
import { pick, type IntakeOptions, type Places } from './options.js';
import type { Runner } from './runner.js';

/** Above every mtime, so that what arrives later is ranked by its turn. */
const AFTER_BACKLOG = 2 ** 50;
const BUSY_PAUSE_MS = 250;
const LONGEST_PAUSE_MS = 30_000;

export interface Waiting extends Arrival {
  rank: number;
  refusals: number;
}

export interface IntakeHost {
  owner: Owner;
  runner: Runner;
  onArrival(): void;
  later(delayMs: number, action: () => void): void;
  report(error: SurewriteError): void;
}

/** The finished files that wait in the hot folder, and the claiming of them. */
export class Intake {
  readonly watcher: Watcher;
  /** While true, arrivals are ranked by age. */
  isBacklog = true;
  /** Files that were busy or could not be claimed, and will be tried again. */
  readonly putOff = new Set<string>();
  readonly #folder: string;
  readonly #host: IntakeHost;
  readonly #companions: Companions;
  /** The heap may also hold entries that this map has dropped. */
  readonly #waiting = new Map<string, Waiting>();
  #heap = new Heap<Waiting>();
  #dropped = 0;
  #turn = 0;

  constructor({ folder, ...ours }: Places, options: IntakeOptions, host: IntakeHost) {
    this.#folder = folder;
    this.#host = host;
    const asWatched = (place: string) =>
      join(folder, relative(realPathOf(folder), realPathOf(place)));
    const ownPlaces = Object.values(ours).map(asWatched);
    const isOurs = (path: string) =>
      ownPlaces.includes(path) || [JOURNAL_NAME, SIDECAR_NAME].includes(basename(path));
    const exclude = [isOurs, options.exclude ?? []].flat();
    this.watcher = watch(folder, {
      ...pick<WatchOptions>(options, watchRules),
      exclude,
      signal: undefined,
    });
    this.#companions = new Companions(options, (companion) => sharersOf(this.watcher, companion));
    this.watcher
      .on('ready', (event) => this.#add(event))
      .on('removed', ({ path }) => this.#drop(path))
      .on('renamed', ({ path, oldPath }) => {
        this.#drop(oldPath);
        announceAgain(this.watcher, path);
      });
  }

  get size(): number {
    return this.#waiting.size;
  }

  next(): Waiting | undefined {
    for (let file; (file = this.#heap.pop());) {
      if (this.#waiting.get(file.path) !== file) continue;
      this.#waiting.delete(file.path);
      return file;
    }
    return undefined;
  }

  /** Undefined if the file is not to be had now. If it is still there, it will come up again. */
  async claim(file: Waiting): Promise<Claim | undefined> {
    const { owner, runner } = this.#host;
    let claim;
    try {
      const companions = this.#companions
        .travellingWith(file.path)
        .map((path) => this.#relative(path));
      const inside = companions.filter((path) => !path.startsWith('../'));
      claim = await runner.run(take(file, inside, owner, runner.sync));
    } catch (error) {
      if (!isBusy(error))
        this.#host.report(fileError(`move ${file.path} into`, dirname(owner.folder), error));
      claim = 'busy' as const;
    }
    this.#companions.noteLeaving(file.path);
    if (claim === 'busy') return void this.#putOff(file);
    try {
      if (claim === 'gone' || !(await runner.run(confirm(claim, file.path)))) return undefined;
      await runner.run(gatherCompanions(claim, this.#folder, runner.sync));
    } catch (error) {
      this.#host.report(fileError('finish claiming', file.path, error));
    } finally {
      announceAgain(this.watcher, file.path);
    }
    return claim as Claim;
  }

  #relative(path: string): string {
    return relative(this.#folder, path).replaceAll(sep, '/');
  }

  #add(event: ReadyEvent): void {
    const { path, evidence, mtimeMs } = event;
    if (path === this.#folder) return this.#host.report(fileError('serve', path, NOT_A_FOLDER));
    const rank = this.isBacklog ? mtimeMs : AFTER_BACKLOG + this.#turn++;
    const stamp = announcedStamps.get(event)!;
    this.#drop(path);
    this.#enqueue({ path, relativePath: this.#relative(path), stamp, evidence, rank, refusals: 0 });
  }

  #enqueue(file: Waiting): void {
    this.#waiting.set(file.path, file);
    this.#heap.push(file);
    this.#companions.noteWaiting(file.path);
    this.#host.onArrival();
  }

  #putOff(file: Waiting): void {
    const delayMs = Math.min(BUSY_PAUSE_MS * 2 ** file.refusals++, LONGEST_PAUSE_MS);
    this.putOff.add(file.path);
    this.#host.later(delayMs, () => {
      this.putOff.delete(file.path);
      if (!this.#waiting.has(file.path)) this.#enqueue({ ...file });
    });
  }

  #drop(path: string): void {
    if (!this.#waiting.delete(path)) return;
    this.#companions.noteLeaving(path);
    if (++this.#dropped < this.#waiting.size + 1024) return;
    this.#dropped = 0;
    this.#heap = new Heap();
    for (const file of this.#waiting.values()) this.#heap.push(file);
  }
}

const NOT_A_FOLDER = Object.assign(new Error('it is a file, not a folder'), { code: 'ENOTDIR' });
