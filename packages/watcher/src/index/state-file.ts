import { FileError, type SurewriteError } from '@surewrite/core';
import { codeOf, fileError } from '@surewrite/core/internal';
import { writeAtomic } from '@surewrite/durable';
import {
  background,
  clock,
  foldAliases,
  readLines,
  realPathOf,
  run,
  type Stamp,
} from '@surewrite/fs';
import type { WatchEvent } from '../events.js';
import type { KnownTree } from './known-tree.js';
import { decode, encode, type Sections } from './state-format.js';
import { describe, restore } from './state-lines.js';
import { Undelivered } from './undelivered.js';

const SAVE_DELAY_MS = 1000;
/** Saving a large tree takes at most one part in this many of the time. */
const REST_FACTOR = 10;

export interface StateHost {
  /** Those that have started. */
  trees(): KnownTree[];
  report(error: SurewriteError): void;
}

/** Keeps what a watcher knows in a file: soon after each change, and at the end. */
export class StateFile {
  /** Where a damaged file is put aside. It may be no state file at all, but somebody's data. */
  readonly asidePath: string;
  wasDamaged = false;
  readonly #host: StateHost;
  readonly #undelivered = new Undelivered();
  /** Of the paths that have not started, or are not watched this time. */
  #sections: Sections = new Map();
  #isDirty = false;
  #isClosed = false;
  #cancelTimer: (() => void) | undefined;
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
      outcome = await decode(readLines(path), path);
      if (typeof outcome === 'string') await background.rename(path, asidePath);
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return;
      throw fileError('read the state file', path, error);
    }
    if (typeof outcome !== 'string') return void (this.#sections = outcome);
    this.wasDamaged = true;
    const message = `The state file ${path} is damaged: ${outcome}. It is kept as ${asidePath}, and every file is announced again`;
    this.#host.report(new FileError(message, { code: 'ERR_DAMAGED', path }));
  }

  /** Returns the events to tell again, or undefined if the tree's path was not remembered. */
  async restore(tree: KnownTree): Promise<WatchEvent[] | undefined> {
    if (!this.#sections.has(tree.path)) await this.#respell(tree.path);
    const lines = this.#sections.get(tree.path);
    return lines && restore(tree, lines);
  }

  forget(path: string): void {
    this.#sections.delete(path);
    this.noteChange();
  }

  noteUndelivered(event: WatchEvent, stamp?: Stamp): void {
    if (this.#undelivered.add(event, stamp)) this.noteChange();
  }

  noteDelivered(event: WatchEvent): void {
    if (this.#undelivered.delete(event)) this.noteChange();
  }

  noteChange(): void {
    this.#isDirty = true;
    if (this.#isClosed || this.#saving) return;
    this.#cancelTimer ??= clock.after(this.#delayMs, () => {
      this.#saving = this.#saveInBackground();
    });
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    this.#cancelTimer?.();
    await this.#saving;
    if (this.#isDirty) await this.#save();
  }

  /** Takes over what is remembered under another spelling of the path, such as `c:` for `C:`. */
  async #respell(path: string): Promise<void> {
    for (const [stored, lines] of this.#sections) {
      if (foldAliases(stored) !== foldAliases(path)) continue;
      if ((await run(realPathOf(stored))) !== (await run(realPathOf(path)))) continue;
      this.#sections.delete(stored);
      return void this.#sections.set(path, lines);
    }
  }

  async #saveInBackground(): Promise<void> {
    const start = clock.now();
    try {
      await this.#save();
      this.#trouble = undefined;
    } catch (error) {
      if (this.#trouble !== codeOf(error)) this.#host.report(error as SurewriteError);
      this.#trouble = codeOf(error);
      this.#isDirty = true;
    }
    this.#delayMs = Math.max(SAVE_DELAY_MS, (clock.now() - start) * REST_FACTOR);
    this.#cancelTimer = this.#saving = undefined;
    if (this.#isDirty) this.noteChange();
  }

  async #save(): Promise<void> {
    this.#isDirty = false;
    const sections = new Map<string, Iterable<string>>(this.#sections);
    for (const tree of this.#host.trees()) {
      sections.set(tree.path, describe(tree, this.#undelivered));
    }
    await writeAtomic(this.path, encode(sections), { mkdir: true });
  }
}
