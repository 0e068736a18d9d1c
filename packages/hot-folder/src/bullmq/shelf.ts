import { join } from 'node:path';
import { FileError, type SurewriteError } from '@surewrite/core';
import { fileError } from '@surewrite/core/internal';
import { withLock } from '@surewrite/durable';
import {
  call,
  immediate,
  NO_FOLDER,
  statusAt,
  unless,
  type PinnedFolder,
  type Steps,
} from '@surewrite/fs';
import { Claim } from '../claims/claim.js';
import { isId, type Header } from '../claims/header.js';
import { openClaim } from '../claims/open.js';
import type { Site } from '../site.js';
import { together } from '../syncing.js';
import { keepJournal } from '../turn.js';

/** Where claims lie while BullMQ, and no process, is their owner. Each is named by its job's id. */
export class Shelf {
  readonly path: string;
  readonly #name: string;
  readonly #site: Site;
  /** Without the addon, this is the only lock. */
  readonly #locked = new Set<string>();

  constructor(site: Site, queueName: string) {
    this.#site = site;
    this.#name = `queue-${encodeURIComponent(queueName)}`;
    this.path = join(site.store.path, this.#name);
  }

  *ids(): Steps<string[]> {
    using shelf = yield* this.#enter();
    return shelf ? (yield* call('readdir', shelf.route)).filter(isId) : [];
  }

  /** Undefined if it is not there, as when it has been filed. */
  *open(id: string): Steps<Claim | undefined> {
    using shelf = yield* this.#enter();
    return shelf && (yield* openClaim(this.#site.store, shelf, [this.#name, id], 0));
  }

  /** Takes over an entered claim. */
  *put(claim: Claim): Steps {
    const { store, sync } = this.#site;
    // Its header also keeps a worker of format 1 from guessing.
    yield* keepJournal(claim, this.#site);
    using top = yield* store.enter();
    using shelf = yield* store.enterOrMake(top, this.#name);
    yield* claim.moveTo(shelf, [this.#name, claim.firstId]);
    if (sync) yield* together(shelf.sync(), top.sync());
  }

  /** An entered claim that waits for its file. */
  *create(id: string, header: Header): Steps<Claim> {
    using shelf = yield* this.#site.store.enter(this.#name);
    return yield* Claim.create(this.#site.store, shelf, [this.#name, id], header);
  }

  /**
   * Redis may lose a job that is running, so that a second comes for the same file. Resolves with
   * the way to unlock it, which does not reject; or with nothing if it stays locked.
   */
  async lock(id: string, timeoutMs: number): Promise<(() => Promise<void>) | undefined> {
    if (this.#locked.has(id)) return undefined;
    this.#locked.add(id);
    let unlock!: () => void;
    const unlocked = new Promise<void>((resolve) => (unlock = resolve));
    return new Promise((resolve, reject) => {
      let isHeld = false;
      const hold = () => {
        isHeld = true;
        resolve(() => (unlock(), ended));
        return unlocked;
      };
      const ended = this.#whileLocked(id, timeoutMs, hold)
        .catch((error: SurewriteError) => {
          if (isHeld) this.#site.reporter.error(fileError('unlock', join(this.path, id), error));
          else if (error.code === 'ETIMEDOUT') resolve(undefined);
          else reject(error);
        })
        .finally(() => this.#locked.delete(id));
    });
  }

  async #whileLocked(id: string, timeoutMs: number, action: () => Promise<void>): Promise<void> {
    const { runner } = this.#site;
    using shelf = await runner.run(this.#enter());
    const { path } = this;
    if (!shelf) throw new FileError(`This worker does not see ${path}`, { code: 'ENOENT', path });
    if (!immediate.hasAddon()) return await action();
    const lock = shelf.at(`${id}.lock`);
    const remove = () => runner.run(unless(['ENOENT'], call('unlink', lock)));
    try {
      if ((await runner.run(statusAt(lock, false)))?.isLink) await remove();
      await withLock(lock, () => action().finally(remove), { timeoutMs });
    } catch (error) {
      throw shelf.reveal(error);
    }
  }

  *#enter(): Steps<PinnedFolder | undefined> {
    using top = yield* this.#site.store.open();
    return top && (yield* unless(NO_FOLDER, top.enter(this.#name)));
  }
}
