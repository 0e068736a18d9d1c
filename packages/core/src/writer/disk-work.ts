import { codeOf, fileError } from '../errors.js';
import { syncFolder } from '../sync-folder.js';
import type { Handle } from './handle.js';

/** A program that never lets the event loop turn must not run out of descriptors by rotating. */
const MOST_RETIRED = 64;

/** A writer's syncs and closes, one after another: a descriptor must not be closed under a sync. */
export class DiskWork {
  readonly #current: () => Handle | undefined;
  readonly #onFailure: (error: Error) => void;
  /** Files that get no more writes. Only the first can be in the middle of a sync. */
  readonly #retired: Handle[] = [];
  readonly #unsyncedFolders = new Set<string>();
  #last: Promise<void> = Promise.resolve();
  #nextSync: Promise<void> | undefined;
  #failure: Error | undefined;

  constructor(current: () => Handle | undefined, onFailure: (error: Error) => void) {
    this.#current = current;
    this.#onFailure = onFailure;
  }

  /** The next sync must cover this folder, or a new file in it may vanish. */
  noteNewNameIn(folder: string): void {
    this.#unsyncedFolders.add(folder);
  }

  /** Syncs and closes a file in the background. */
  retire(handle: Handle): void {
    if (this.#retired.push(handle) === 1) void this.#queue(() => this.#closeRetired());
    if (this.#retired.length > MOST_RETIRED) this.#retired.splice(1, 1)[0]!.syncAndCloseNow();
  }

  /** Syncs the retired files, the current one and the folders. Callers share one that has not begun. */
  sync(): Promise<void> {
    return (this.#nextSync ??= this.#queue(async () => {
      this.#nextSync = undefined;
      // A second sync may succeed although the first lost the data.
      if (this.#failure) throw this.#failure;
      const [handle, folders] = [this.#current(), [...this.#unsyncedFolders]];
      this.#unsyncedFolders.clear();
      await this.#closeRetired();
      await handle?.sync();
      for (const folder of folders) {
        await syncFolder(folder).catch((error: unknown) => {
          if (codeOf(error) !== 'ENOENT') throw fileError('sync', folder, error);
        });
      }
    }));
  }

  /** Resolves when all that was asked for so far has ended. A failure goes to `onFailure`. */
  settled(): Promise<void> {
    return this.#last;
  }

  close(): Promise<void> {
    for (const handle of [...this.#retired, this.#current()]) {
      if (handle) void this.#queue(() => handle.close());
    }
    return this.settled();
  }

  async #closeRetired(): Promise<void> {
    for (let handle: Handle | undefined; (handle = this.#retired[0]);) {
      try {
        await handle.sync();
      } finally {
        await handle.close().finally(() => this.#retired.shift());
      }
    }
  }

  #queue(work: () => Promise<void>): Promise<void> {
    const done = this.#last.then(work);
    this.#last = done.catch((error: Error) => this.#onFailure((this.#failure ??= error)));
    return done;
  }
}
