import type { SurewriteError } from '@surewrite/core';
import { codeOf, fileError, Queue } from '@surewrite/core/internal';
import { leadsNowhere, listFolder, Listing, listNames, run } from '@surewrite/fs';
import type { Folder } from '../index/folder.js';
import type { Watches } from './watches.js';

const FOLDERS_AT_ONCE = 4;

export interface ScannerOptions {
  watches: Pick<Watches, 'cover' | 'keepTrying'>;
  /** The one name that counts in the anchor. */
  rootName: string;
  followSymlinks: boolean;
  report: (error: SurewriteError) => void;
}

/** Is given each listing. The subfolders that it adds to the index are listed next. */
export type Visitor = (folder: Folder, listing: Listing) => Promise<void>;

/** Lists folders, a few at a time, each after its watch has begun. */
export class Scanner {
  readonly #options: ScannerOptions;
  /** The code of the failure that was last reported. */
  readonly #troubles = new WeakMap<Folder, string>();

  constructor(options: ScannerOptions) {
    this.#options = options;
  }

  /** New subfolders are always listed too, and with `deep` the known ones. */
  crawl(folders: Iterable<Folder>, deep: boolean, visitor: Visitor): Promise<void> {
    const waiting = new Queue<Folder>();
    for (const folder of folders) waiting.push(folder);
    let running = 0;
    return new Promise((resolve, reject) => {
      const visit = async (folder: Folder) => {
        const known = deep ? undefined : new Set(folder.children.values());
        const listing = folder.isDetached ? undefined : await this.#list(folder);
        if (listing && !folder.isDetached) {
          await visitor(folder, listing);
          for (const child of folder.children.values()) if (!known?.has(child)) waiting.push(child);
        }
        folder.isNew = false;
        running--;
        proceed();
      };
      const proceed = () => {
        for (; running < FOLDERS_AT_ONCE && waiting.size > 0; running++) {
          visit(waiting.shift()!).catch(reject);
        }
        if (running === 0) resolve();
      };
      proceed();
    });
  }

  async #list(folder: Folder): Promise<Listing | undefined> {
    const { watches, rootName, followSymlinks } = this.#options;
    try {
      const standing = await run(watches.cover(folder));
      if (standing === 'loop') return undefined;
      if (standing === 'covered') {
        const listing = await (folder.parent
          ? listFolder(folder.path, followSymlinks)
          : listNames(folder.path, [rootName], true));
        this.#troubles.delete(folder);
        return listing;
      }
    } catch (error) {
      if (!leadsNowhere(error)) {
        watches.keepTrying(folder);
        this.#complain(folder, error);
        return undefined;
      }
    }
    // That a folder has gone is for its parent to find; an anchor has none.
    watches.keepTrying(folder);
    return folder.parent ? undefined : Listing.EMPTY;
  }

  #complain(folder: Folder, error: unknown): void {
    const trouble = codeOf(error) ?? 'UNKNOWN';
    if (this.#troubles.get(folder) === trouble) return;
    this.#troubles.set(folder, trouble);
    this.#options.report(fileError('read', folder.path, error));
  }
}
