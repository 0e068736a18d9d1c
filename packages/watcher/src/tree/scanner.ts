import { codeOf, fileError, Queue } from '@surewrite/core/internal';
import { forEachInSlices } from '@surewrite/fs';
import { Listing } from '../known/listing.js';
import { leadsNowhere, listFolder, listNames } from '../known/read-listing.js';
import { findDifferences, passOver, type Finding } from './differences.js';
import type { Folder } from './folder.js';
import type { Tree } from './tree.js';

const FOLDERS_AT_ONCE = 4;

export interface ScanOptions {
  /** Whether to list known subfolders too. New ones always are. */
  deep?: boolean;
  /** `ignored` takes what new folders hold as known. */
  initial?: 'announced' | 'ignored';
  /** Whether to list again after a finding: a rename during a scan shows only one of its ends. */
  twice?: boolean;
  /** Whether there is no reason to think that a notice was lost. */
  isRoutine?: boolean;
}

/** Lists folders, and turns what differs from the index into hints. */
export class Scanner {
  /** How many scans of new folders are under way. What has left may yet turn up in one. */
  explorations = 0;
  explorationsEnded = 0;
  readonly #tree: Tree;

  constructor(tree: Tree) {
    this.#tree = tree;
  }

  /** Scans a folder that has just appeared, or has lost its watch. */
  explore(folder: Folder): void {
    this.explorations++;
    void this.#tree.track(this.scan([folder], { deep: true })).then(() => {
      this.explorations--;
      this.explorationsEnded++;
    });
  }

  async scan(folders: Folder[], options: ScanOptions): Promise<void> {
    let findings = await this.#gather(folders, options);
    if (options.twice && findings.some(({ what }) => what !== 'changed')) {
      findings = await this.#gather(folders, options);
    }
    // Departures first, so that an arrival can be recognised as one of them.
    await forEachInSlices(findings, ({ folder, name, what }) => {
      if (what === 'left') this.#tree.names.noteDeparture(this.#tree.candidateAt(folder, name));
    });
    for (const turn of ['arrived', 'left', 'changed']) {
      await forEachInSlices(findings, ({ folder, name, what }) => {
        if (what !== turn) return;
        const candidate = this.#tree.hint(folder, name);
        if (options.initial) candidate.isIntroduced = candidate.isBacklog = true;
        if (options.isRoutine && candidate.hints === 1 && this.#tree.hearsCloses(folder)) {
          candidate.ctimeIsExplained = true;
        }
        // No notice told of it, so none told who has it open.
        if (what === 'arrived' && candidate.hints === 1 && this.#tree.hearsCloses(folder)) {
          folder.witnessOf(name).doubt();
        }
      });
    }
  }

  #gather(folders: Folder[], options: ScanOptions): Promise<Finding[]> {
    const findings: Finding[] = [];
    const waiting = new Queue<Folder>();
    for (const folder of folders) waiting.push(folder);
    let running = 0;
    return new Promise((resolve, reject) => {
      const visit = async (folder: Folder) => {
        const known = options.deep ? undefined : new Set(folder.children.values());
        if (await this.#visit(folder, options, findings)) {
          for (const child of folder.children.values()) if (!known?.has(child)) waiting.push(child);
        }
        running--;
        proceed();
      };
      const proceed = () => {
        for (; running < FOLDERS_AT_ONCE && waiting.size > 0; running++) {
          visit(waiting.shift()!).catch(reject);
        }
        if (running === 0) resolve(findings);
      };
      proceed();
    });
  }

  /** Returns whether the folder could be listed. */
  async #visit(folder: Folder, { initial }: ScanOptions, findings: Finding[]): Promise<boolean> {
    const listing = folder.isDetached ? undefined : await this.#list(folder);
    if (folder.isDetached) return false;
    if (listing && initial === 'ignored' && folder.isNew)
      await passOver(this.#tree, folder, listing);
    else if (listing) await findDifferences(this.#tree, folder, listing, findings);
    folder.isNew = false;
    return listing !== undefined;
  }

  async #list(folder: Folder): Promise<Listing | undefined> {
    const { coverage, settings, name } = this.#tree;
    try {
      const standing = await coverage.cover(folder);
      if (standing === 'loop') return undefined;
      if (standing === 'covered') {
        const listing = await (folder.parent
          ? listFolder(folder.path, settings.followSymlinks)
          : listNames(folder.path, [name], true));
        folder.trouble = undefined;
        return listing;
      }
    } catch (error) {
      if (!leadsNowhere(error)) {
        coverage.keepTrying(folder);
        this.#complain(folder, error);
        return undefined;
      }
    }
    // That a folder has gone is for its parent to find; an anchor has none.
    coverage.keepTrying(folder);
    return folder.parent ? undefined : Listing.EMPTY;
  }

  #complain(folder: Folder, error: unknown): void {
    const trouble = codeOf(error) ?? 'UNKNOWN';
    if (folder.trouble !== trouble) this.#tree.report(fileError('read', folder.path, error));
    folder.trouble = trouble;
  }
}
