import { basename, dirname, join, relative, sep } from 'node:path';
import type { SurewriteError } from '@surewrite/core';
import { codeOf, fileError, isBusy } from '@surewrite/core/internal';
import { realPathOf, tidy } from '@surewrite/fs';
import { watch, type ReadyEvent, type Watcher } from '@surewrite/watcher';
import { removeEmptyClaim, type Claim } from './claims/claim.js';
import { JOURNAL_NAME, SIDECAR_NAME } from './claims/journal.js';
import type { Owner } from './claims/owner.js';
import { gatherCompanions, giveBack, prepareClaim, take, type Arrival } from './claims/take.js';
import { Companions } from './companions.js';
import { Heap } from './heap.js';
import { toWatchOptions, type IntakeOptions, type Places } from './options.js';
import type { Runner } from './runner.js';

/** Above every mtime, so that what arrives later is ranked by its turn. */
const AFTER_BACKLOG = 2 ** 50;
const BUSY_PAUSE_MS = 250;
/** The pauses up to this one outlast the time in which an open may be a writer's. */
const READER_PAUSE_MS = 4000;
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
  #losses = 0;
  #doubted = 0;

  constructor({ folder, ...ours }: Places, options: IntakeOptions, host: IntakeHost) {
    this.#folder = folder;
    this.#host = host;
    const asWatched = (place: string) =>
      join(folder, relative(realPathOf(folder), realPathOf(place)));
    const ownPlaces = Object.values(ours).map(asWatched);
    const isOurs = (path: string) =>
      ownPlaces.includes(path) || [JOURNAL_NAME, SIDECAR_NAME].includes(basename(path));
    const exclude = [isOurs, options.exclude ?? []].flat();
    this.watcher = watch(folder, { ...toWatchOptions(options), exclude });
    this.#companions = new Companions(options, (companion) =>
      this.watcher.unfinishedFiles({ companion }).map(({ path }) => path),
    );
    this.watcher
      .on('ready', (event) => this.#add(event))
      .on('removed', ({ path }) => this.#drop(path))
      .on('renamed', ({ path, oldPath }) => {
        this.#drop(oldPath);
        this.#losses++;
        this.watcher.forget(path);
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

  /** Counts the files that left the queue without being claimed, and may come again under another name. */
  get losses(): number {
    return this.#losses;
  }

  /** Whether a file is put off that may only have a reader. */
  get expectsRetry(): boolean {
    return this.#doubted > 0;
  }

  /** Resolves when every file that was finished at the call waits here, or the watcher is closed. */
  async settled(): Promise<void> {
    await this.watcher.settled().catch((error) => {
      if (codeOf(error) !== 'ERR_CLOSED') throw error;
    });
  }

  /** Undefined if the file is not to be had now. If it is still there, it will come up again. */
  async claim(file: Waiting): Promise<Claim | undefined> {
    const { owner, runner } = this.#host;
    const claim = await this.#take(file).catch((error) => {
      if (!isBusy(error) && codeOf(error) !== 'ERR_CLOSED')
        this.#host.report(fileError(`move ${file.path} into`, dirname(owner.folder), error));
      return 'busy' as const;
    });
    this.#companions.noteLeaving(file.path);
    if (claim === 'busy' || claim === 'doubted') return void this.#putOff(file, claim);
    if (claim === 'gone') this.#losses++;
    try {
      if (claim === 'gone') return undefined;
      // A writer, or a new upload, may have come just before the rename.
      claim.isConfirmed = !(await runner.recheck(claim));
      if (!claim.isConfirmed && (await runner.run(giveBack(claim, file.path)))) return undefined;
      await runner.run(gatherCompanions(claim, this.#folder, runner.sync));
    } catch (error) {
      this.#host.report(fileError('finish claiming', file.path, error));
    } finally {
      this.watcher.forget(file.path);
    }
    return claim as Claim;
  }

  async #take(file: Waiting): Promise<Claim | 'gone' | 'doubted'> {
    const { owner, runner } = this.#host;
    const companions = (await runner.run(this.#companions.travellingWith(file.path)))
      .map((path) => this.#relative(path))
      .filter((path) => !path.startsWith('../'));
    const claim = await runner.run(prepareClaim(file, companions, owner, runner.sync));
    if (!claim) return 'gone';
    let answer;
    try {
      // As late as can be: it may have waited long, and been opened again.
      answer = await this.watcher.recheck(file.path);
    } finally {
      if (!answer?.ready) await runner.run(tidy(removeEmptyClaim(claim.folder)));
    }
    if (!answer.ready) return answer.reason === 'missing' ? 'gone' : 'doubted';
    return (await runner.run(take(file.path, claim))) ? claim : 'gone';
  }

  #relative(path: string): string {
    return relative(this.#folder, path).replaceAll(sep, '/');
  }

  #add({ path, size, mtimeMs, evidence }: ReadyEvent): void {
    if (path === this.#folder) return this.#host.report(fileError('serve', path, NOT_A_FOLDER));
    const rank = this.isBacklog ? mtimeMs : AFTER_BACKLOG + this.#turn++;
    this.#drop(path);
    this.#enqueue({
      path,
      relativePath: this.#relative(path),
      size,
      mtimeMs,
      evidence,
      rank,
      refusals: 0,
    });
  }

  #enqueue(file: Waiting): void {
    this.#waiting.set(file.path, file);
    this.#heap.push(file);
    this.#companions.noteWaiting(file.path);
    this.#host.onArrival();
  }

  #putOff(file: Waiting, why: 'busy' | 'doubted'): void {
    const delayMs = Math.min(BUSY_PAUSE_MS * 2 ** file.refusals++, LONGEST_PAUSE_MS);
    const doubts = why === 'doubted' && delayMs <= READER_PAUSE_MS ? 1 : 0;
    this.#doubted += doubts;
    this.putOff.add(file.path);
    this.#host.later(delayMs, () => {
      this.#doubted -= doubts;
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
