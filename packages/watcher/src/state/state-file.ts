import { open, rename } from 'node:fs/promises';
import { FileError, type SurewriteError } from '@surewrite/core';
import { codeOf, fileError } from '@surewrite/core/internal';
import { writeAtomic } from '@surewrite/durable';
import type { WatchEvent } from '../events.js';
import type { Tree } from '../tree/tree.js';
import { Debts } from './debts.js';
import { decode, encode, type Sections } from './format.js';
import { describe, restore } from './section.js';

const SAVE_DELAY_MS = 1000;
/** Saving a large tree takes at most one part in this many of the time. */
const REST_FACTOR = 10;

export interface StateHost {
  trees(): Tree[];
  report(error: SurewriteError): void;
}

/** Keeps what a watcher knows in a file: soon after each change, and at the end. */
export class StateFile {
  /** Where a damaged file is put aside. It may be no state file at all, but somebody's data. */
  readonly asidePath: string;
  wasDamaged = false;
  readonly #host: StateHost;
  readonly #debts = new Debts();
  /** Of the paths that have not started, or are not watched this time. */
  #sections: Sections = new Map();
  #isDirty = false;
  #isClosed = false;
  #timer: NodeJS.Timeout | undefined;
  #saving: Promise<void> | undefined;
  #delayMs = SAVE_DELAY_MS;
  #trouble: string | undefined;

  constructor(
    readonly path: string,
    host: StateHost,
  ) {
    this.asidePath = `${path}.damaged`;
    this.#host = host;
  }

  async load(): Promise<void> {
    const { path, asidePath } = this;
    let outcome;
    try {
      await using file = await open(path);
      outcome = await decode(file.readLines({ autoClose: false }), path);
      if (typeof outcome === 'string') await rename(path, asidePath);
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return;
      throw fileError('read the state file', path, error);
    }
    if (typeof outcome !== 'string') return void (this.#sections = outcome);
    this.wasDamaged = true;
    const message = `The state file ${path} is damaged: ${outcome}. It is kept as ${asidePath}, and every file is announced again`;
    this.#host.report(new FileError(message, { code: 'ERR_DAMAGED', path }));
  }

  /** Returns whether the tree's path was remembered. */
  async restore(tree: Tree): Promise<boolean> {
    const lines = this.#sections.get(tree.path);
    if (lines) await restore(tree, lines);
    return lines !== undefined;
  }

  forget(path: string): void {
    this.#sections.delete(path);
    this.noteChange();
  }

  noteDebt(event: WatchEvent, change: 1 | -1): void {
    if (this.#debts.count(event, change)) this.noteChange();
  }

  noteChange(): void {
    this.#isDirty = true;
    if (this.#isClosed || this.#saving) return;
    this.#timer ??= setTimeout(() => void (this.#saving = this.#saveInBackground()), this.#delayMs);
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    clearTimeout(this.#timer);
    await this.#saving;
    if (this.#isDirty) await this.#save();
  }

  async #saveInBackground(): Promise<void> {
    const start = performance.now();
    try {
      await this.#save();
      this.#trouble = undefined;
    } catch (error) {
      if (this.#trouble !== codeOf(error)) this.#host.report(error as SurewriteError);
      this.#trouble = codeOf(error);
      this.#isDirty = true;
    }
    this.#delayMs = Math.max(SAVE_DELAY_MS, (performance.now() - start) * REST_FACTOR);
    this.#timer = this.#saving = undefined;
    if (this.#isDirty) this.noteChange();
  }

  async #save(): Promise<void> {
    this.#isDirty = false;
    const sections = new Map<string, Iterable<string>>(this.#sections);
    for (const tree of this.#host.trees().filter(({ hasStarted }) => hasStarted)) {
      sections.set(tree.path, describe(tree, this.#debts));
    }
    await writeAtomic(this.path, encode(sections), { mkdir: true });
  }
}
