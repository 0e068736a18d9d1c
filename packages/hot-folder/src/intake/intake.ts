import { join } from 'node:path';
import { codeOf, fileError, isBusy } from '@surewrite/core/internal';
import { checkSpelling, clock, type Steps } from '@surewrite/fs';
import { TAKER, type TakerOptions } from '@surewrite/ready-check/internal';
import {
  watch,
  type ReadyEvent,
  type StalledEvent,
  type UnfinishedFile,
  type Watcher,
  type WatchOptions,
} from '@surewrite/watcher';
import type { Claim } from '../claims/claim.js';
import type { Header } from '../claims/header.js';
import type { Owner } from '../claims/owner.js';
import { claimFolder } from '../folders/claiming.js';
import { Subfolders } from '../folders/subfolders.js';
import { InPlace } from '../in-place/in-place.js';
import { pauseMs } from '../later.js';
import { FRESH_MS, toWatchOptions, type HotFolderOptions } from '../options.js';
import { Claiming, relativePathOf, type Arrival, type Refusal } from './claiming.js';
import { Companions } from './companions.js';
import { GivingUp } from './giving-up.js';
import { ownNamesOf } from './own-files.js';
import { Queue, type QueueParts, type Waiting } from './queue.js';

const NOT_A_FOLDER = Object.assign(new Error('it is a file, not a folder'), { code: 'ENOTDIR' });

export interface IntakeParts extends QueueParts {
  owner: Owner;
  /** Something is in the folder, finished or not. */
  onFirstName(): void;
  onStalled(event: StalledEvent): void;
}

/** Finds the jobs in the hot folder, queues them, and claims them. */
export class Intake {
  readonly watcher: Watcher;
  readonly queue: Queue;
  readonly inPlace: InPlace | undefined;
  readonly #subfolders: Subfolders | undefined;
  readonly #givingUp: GivingUp | undefined;
  readonly #parts: IntakeParts;
  readonly #companions: Companions;
  readonly #claim: (file: Arrival) => Steps<Claim | Refusal>;

  constructor(options: HotFolderOptions, parts: IntakeParts) {
    const { site, owner, timers } = (this.#parts = parts);
    const hasFolders = options.unit === 'folder';
    const { places } = site;
    const isOurs = ownNamesOf(site);
    let isEmpty = true;
    const exclude = (path: string, isFolder: boolean) => {
      if (isEmpty) queueMicrotask(() => parts.onFirstName());
      isEmpty = false;
      return isOurs(path, isFolder);
    };
    const watchOptions: WatchOptions & TakerOptions = {
      ...toWatchOptions(options),
      // The marker is the folder's, and an empty file is a part of it like any other.
      ...(hasFolders && { marker: undefined, minSize: options.minSize ?? 0 }),
      exclude: [exclude, options.exclude ?? []].flat(),
      // The claim puts the file on the disk, together with its new name.
      sync: false,
      [TAKER]: { quietMs: hasFolders ? undefined : FRESH_MS, folder: places.folder },
    };
    const watcher = (this.watcher = watch(places.folder, watchOptions));
    watcher
      .on('error', (error) => site.reporter.error(error))
      .on('warning', (warning) => site.reporter.warn(warning));
    const companions = (this.#companions = new Companions(hasFolders ? {} : options, (companion) =>
      watcher.unfinishedFiles({ companion }).map(({ path }) => path),
    ));
    const claimingParts = { site, owner, watcher, companions, options };
    const claiming = new Claiming(claimingParts);
    this.queue = new Queue(options.order, companions, parts);
    this.#givingUp = options.giveUpAfterMs ? new GivingUp(site, options.giveUpAfterMs) : undefined;
    this.inPlace = places.state ? new InPlace(places.state, claimingParts) : undefined;
    this.#claim = (file) =>
      hasFolders ? claimFolder(claimingParts, file) : (this.inPlace ?? claiming).claim(file);
    if (this.inPlace) watcher.pause();
    if (!hasFolders) {
      this.#followFiles();
      return;
    }
    const subfolders = (this.#subfolders = new Subfolders({
      ...{ site, watcher, timers, options },
      onFinished: (arrival) => this.queue.add(arrival),
      onUnfinished: (path) => this.queue.drop(path),
      onStalled: (event) => parts.onStalled(event),
    }));
    watcher.on('all', ({ type, path }) =>
      type === 'ready' ? subfolders.noteFile(path) : subfolders.note(path),
    );
  }

  /** Those that are not yet claimed. */
  unfinishedFiles(): UnfinishedFile[] {
    const folders = this.#subfolders?.unfinished.map(({ path, reason, message, size }) => ({
      path,
      reason,
      message,
      size,
    }));
    return [...this.queue.unclaimed, ...(folders ?? this.watcher.unfinishedFiles())];
  }

  /** Until then, no file that stays in place is announced. */
  *load(): Steps {
    if (!this.inPlace) return;
    yield* this.inPlace.state.load();
    this.watcher.resume();
  }

  /** Resolves when every file that was finished at the call waits here, or the watcher is closed. */
  async settled(signal?: AbortSignal): Promise<void> {
    await this.#checkAll(signal);
    await this.#queueOverdue();
  }

  /** Queues the files to give up. They are checked first, since a marker may just have come. */
  async sweep(): Promise<void> {
    if ((await this.#findOverdue()).some(({ path }) => !this.queue.has(path))) await this.settled();
  }

  async close(): Promise<void> {
    await Promise.all([this.watcher.close(), this.#subfolders?.stop()]);
    await this.inPlace?.state.close();
  }

  /** Whether this process would have made such a claim, and can take it now. */
  accepts({ relativePath, kind }: Header): boolean {
    const path = join(this.#parts.site.places.folder, relativePath);
    if (this.#subfolders) return kind === 'folder' && this.watcher.enters(path);
    const isOwnKind = this.inPlace
      ? kind === 'in-place' && !this.inPlace.isClaimed(relativePath)
      : !kind;
    return isOwnKind && this.watcher.accepts(path);
  }

  async #checkAll(signal?: AbortSignal): Promise<void> {
    await this.watcher.settled({ signal }).catch((error) => {
      if (codeOf(error) !== 'ERR_CLOSED') throw error;
    });
    await this.#subfolders?.settled(signal);
  }

  async #findOverdue(): Promise<Arrival[]> {
    const { runner, reporter, places } = this.#parts.site;
    if (!this.#givingUp) return [];
    const files = this.#subfolders?.unfinished ?? this.watcher.unfinishedFiles();
    return runner.run(this.#givingUp.findOverdue(files)).catch((error) => {
      reporter.error(fileError('look for files to give up in', places.folder, error));
      return [];
    });
  }

  async #queueOverdue(): Promise<void> {
    for (const arrival of await this.#findOverdue())
      if (!this.queue.has(arrival.path)) this.queue.add(arrival);
  }

  /**
   * Undefined if the file is not to be had now; if it is still there, it will come up again. With a
   * claim, its ticket is the caller's.
   */
  *claim(file: Waiting): Steps<Claim | undefined> {
    const { site, ledger } = this.#parts;
    let claim: Claim | Refusal | 'busy' = 'busy';
    file.failure = undefined;
    try {
      checkSpelling(file.path);
      claim = yield* this.#claim(file);
    } catch (error) {
      if (!isBusy(error) && codeOf(error) !== 'ERR_CLOSED') {
        file.failure = fileError(`move ${file.path} into`, site.store.path, error);
        site.reporter.error(file.failure);
      }
    }
    this.#companions.noteLeaving(file.path);
    if (claim === 'busy' || claim === 'open') return void this.queue.putOff(file, claim);
    const forget = () => {
      this.watcher.forget(file.path);
      this.#subfolders?.forget(file.relativePath);
    };
    // Until the watcher finds that the folder is a link now, it would announce the file at once again.
    if (claim === 'no folder') this.#parts.timers.after(pauseMs(0), forget);
    // A file that stays in place is not to be announced again.
    else if (claim === 'gone' || (claim !== 'ours' && !this.inPlace)) forget();
    if (typeof claim !== 'string') return claim;
    if (claim !== 'ours') this.queue.losses++;
    return void ledger.close(file.ticket);
  }

  #followFiles(): void {
    const { watcher, inPlace } = this;
    const { folder } = this.#parts.site.places;
    const leave = (path: string) => {
      this.queue.drop(path);
      inPlace?.forget(relativePathOf(folder, path));
    };
    watcher
      .on('ready', (event) => this.#onReady(event))
      .on('stalled', (event) => this.#parts.onStalled(event))
      .on('removed', ({ path }) => leave(path))
      .on('renamed', ({ path, oldPath }) => {
        this.queue.losses++;
        leave(oldPath);
        watcher.forget(path);
      });
  }

  #onReady({ path, size, mtimeMs, evidence }: ReadyEvent): void {
    const { places, reporter } = this.#parts.site;
    if (path === places.folder) return reporter.error(fileError('serve', path, NOT_A_FOLDER));
    const relativePath = relativePathOf(places.folder, path);
    if (this.inPlace?.state.has(relativePath, size, mtimeMs)) return;
    this.queue.add({ path, relativePath, size, mtimeMs, evidence, announcedAt: clock.wallTime() });
  }
}
