import fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { codeOf, fileError } from '../../errors.js';
import type { RotateOptions } from '../options.js';
import { archivesAmong } from './archive-names.js';
import { compress } from './compress.js';

/** Compresses and prunes rotated files in the background. Each round starts from what is on disk. */
export class Housekeeping {
  finished: Promise<void> = Promise.resolve();
  /** The stamp of a rotated file that is still written, until its successor can be opened. */
  stillOpen: number | undefined;
  /** Requested or under way. */
  #rounds = 0;
  readonly #live: string;
  readonly #options: RotateOptions;
  readonly #onTrouble: (error: Error) => void;
  #isRequested = false;

  constructor(live: string, options: RotateOptions, onTrouble: (error: Error) => void) {
    this.#live = live;
    this.#options = options;
    this.#onTrouble = onTrouble;
  }

  request(): void {
    const { keep = Infinity, compress } = this.#options;
    if (this.#isRequested || (keep === Infinity && !compress)) return;
    this.#isRequested = true;
    this.#rounds++;
    this.finished = this.finished.then(async () => {
      this.#isRequested = false;
      await this.#attempt('list', dirname(this.#live), (folder) => this.#tidy(folder));
      this.#rounds--;
    });
  }

  /** For exit, or a program that always ends early would never be held to `keep`. */
  pruneNow(): void {
    if (this.#rounds === 0) return;
    try {
      const { unwanted } = this.#sort(fs.readdirSync(dirname(this.#live)));
      for (const path of unwanted) fs.rmSync(path, { force: true });
    } catch (error) {
      this.#onTrouble(fileError('remove old versions of', this.#live, error));
    }
  }

  #sort(names: string[]): { unwanted: string[]; plain: string[] } {
    const { keep = Infinity } = this.#options;
    const archives = archivesAmong(names, basename(this.#live)).filter(
      ({ stamp }) => stamp !== this.stillOpen,
    );
    // A kill can leave a file in both forms, which then count as one.
    const stamps = new Set(archives.filter((it) => it.form !== 'unfinished').map((it) => it.stamp));
    const kept = new Set([...stamps].slice(Math.max(stamps.size - keep, 0)));
    const sorted = { unwanted: [] as string[], plain: [] as string[] };
    for (const { name, stamp, form } of archives) {
      const path = join(dirname(this.#live), name);
      if (form === 'unfinished' || !kept.has(stamp)) sorted.unwanted.push(path);
      else if (form === 'plain') sorted.plain.push(path);
    }
    return sorted;
  }

  async #tidy(folder: string): Promise<void> {
    const { unwanted, plain } = this.#sort(await fs.promises.readdir(folder));
    // First, because compressing needs room.
    for (const path of unwanted) await this.#attempt('remove', path, fs.promises.unlink);
    if (!this.#options.compress) return;
    for (const path of plain) await this.#attempt('compress', path, compress);
  }

  async #attempt(verb: string, path: string, work: (path: string) => Promise<void>): Promise<void> {
    try {
      await work(path);
    } catch (error) {
      // Somebody else may tidy this folder too.
      if (codeOf(error) !== 'ENOENT') this.#onTrouble(fileError(verb, path, error));
    }
  }
}
