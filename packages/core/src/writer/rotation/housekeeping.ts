import fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { codeOf, fileError } from '../../errors.js';
import type { RotateOptions } from '../options.js';
import { archivesAmong } from './archive-names.js';
import { compress } from './compress.js';

/** Compresses and prunes rotated files in the background. Each round starts from what is on disk. */
export class Housekeeping {
  finished: Promise<void> = Promise.resolve();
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
    this.finished = this.finished.then(() => {
      this.#isRequested = false;
      return this.#attempt('list', dirname(this.#live), (folder) => this.#tidy(folder, keep));
    });
  }

  async #tidy(folder: string, keep: number): Promise<void> {
    const archives = archivesAmong(await fs.promises.readdir(folder), basename(this.#live));
    // A kill can leave a file in both forms, which then count as one.
    const stamps = new Set(archives.filter((it) => it.form !== 'unfinished').map((it) => it.stamp));
    const kept = new Set([...stamps].slice(Math.max(stamps.size - keep, 0)));
    const wanted = [];
    // First, because compressing needs room.
    for (const { name, stamp, form } of archives) {
      const path = join(folder, name);
      if (form === 'unfinished' || !kept.has(stamp)) {
        await this.#attempt('remove', path, fs.promises.unlink);
      } else if (form === 'plain' && this.#options.compress) {
        wanted.push(path);
      }
    }
    for (const path of wanted) await this.#attempt('compress', path, compress);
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
