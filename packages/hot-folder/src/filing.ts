import { createHash } from 'node:crypto';
import { basename, join } from 'node:path';
import { codeOf } from '@surewrite/core/internal';
import { moveFile, removeTree, writeAtomic } from '@surewrite/durable';
import {
  background,
  call,
  clock,
  encodeName,
  lstatIfThere,
  nameBeforeRemoval,
  readChunks,
  renameExclusive,
  run,
  statusAt,
  unless,
  type Steps,
} from '@surewrite/fs';
import { recheck } from '@surewrite/ready-check/internal';
import type { Claim } from './claims/claim.js';
import { JOURNAL_NAME, SIDECAR_NAME, VERSION } from './claims/journal.js';
import { besideName, namesToTry, SIDECAR_SUFFIX } from './filing-names.js';
import type { Places } from './options.js';
import type { Runner } from './runner.js';

const MOST_NAME_BYTES = 255;

async function hashOf(path: string): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of readChunks(path)) hash.update(chunk);
  return hash.digest('hex');
}

function* areFree(paths: string[]): Steps<boolean> {
  for (const path of paths) {
    if (encodeName(basename(path)).length > MOST_NAME_BYTES || (yield* lstatIfThere(path)))
      return false;
  }
  return true;
}

/** A subfolder whose name an earlier file has taken gets an underscore. */
function* subfolderOf(top: string, relativePath: string): Steps<string> {
  let folder = top;
  for (const name of relativePath.split('/').slice(0, -1)) {
    folder = join(folder, name);
    while ((yield* lstatIfThere(folder))?.isFile()) folder += '_';
  }
  return folder;
}

/** Empties a claim that has an outcome into `done` or `failed`. After a crash it goes on where it was. */
export class Filing {
  readonly #claim: Claim;
  readonly #runner: Runner;
  #folder: string;
  #mayHaveCopied: boolean;

  constructor(claim: Claim, places: Places, runner: Runner) {
    this.#claim = claim;
    this.#runner = runner;
    this.#mayHaveCopied = claim.history.filedAs !== undefined;
    this.#folder = places[claim.history.outcome!];
  }

  /** Returns where the file is now, unless its handler took it away. */
  async file(): Promise<string | undefined> {
    const top = this.#folder;
    const findFolder = () => this.#runner.run(subfolderOf(top, this.#claim.header.relativePath));
    for (;;) {
      this.#folder = await findFolder();
      try {
        return await this.#fileInFolder();
      } catch (error) {
        // Another job may have just filed a file under the subfolder's name.
        if (codeOf(error) !== 'ENOTDIR' || (await findFolder()) === this.#folder) throw error;
      }
    }
  }

  async #fileInFolder(): Promise<string | undefined> {
    const claim = this.#claim;
    const { history } = claim;
    const hasBegun = history.filedAs !== undefined;
    if (history.outcome === 'failed' && !hasBegun) await this.#writeSidecar();
    if (hasBegun) await this.#finishRemovals();
    let names = await this.#contents();
    const hadFile = hasBegun || names.includes(claim.name);
    if (!hasBegun) await this.#chooseName(names);
    while (!(await this.#moveAll(names))) {
      this.#mayHaveCopied = false;
      await this.#chooseName((names = await this.#contents()));
    }
    return hadFile ? join(this.#folder, history.filedAs!) : undefined;
  }

  async delete(): Promise<void> {
    const { folder, path } = this.#claim;
    for (const name of await this.#contents()) {
      if (join(folder, name) === path) await this.#runner.run(call('unlink', path));
      else await removeTree(join(folder, name));
    }
  }

  /** The file itself last, so that whoever sees it finds its marker and sidecar too. */
  async #contents(): Promise<string[]> {
    const { folder, name } = this.#claim;
    const names = await this.#runner.run(unless(['ENOENT'], call('readdir', folder)));
    return (names ?? [])
      .filter((it) => it !== JOURNAL_NAME)
      .sort((a, b) => Number(a === name) - Number(b === name));
  }

  /** A crash at the end of a move between volumes leaves the source under another name. */
  async #finishRemovals(): Promise<void> {
    const { folder, history, name: own } = this.#claim;
    for (const name of await this.#contents()) {
      const former = nameBeforeRemoval(name);
      if (former === undefined) continue;
      const copy = this.#targetOf(own.startsWith(former) ? own : former, history.filedAs!);
      const path = join(folder, name);
      if (await isCopied(path, copy)) await this.#runner.run(call('unlink', path));
    }
  }

  #targetOf(name: string, filedAs: string): string {
    const own = this.#claim.name;
    const target =
      name === SIDECAR_NAME ? filedAs + SIDECAR_SUFFIX : besideName(name, own, filedAs);
    return join(this.#folder, target);
  }

  async #chooseName(names: string[]): Promise<void> {
    const [claim, runner] = [this.#claim, this.#runner];
    for (const filedAs of namesToTry(claim.name, claim.id)) {
      if (!(await runner.run(areFree(names.map((name) => this.#targetOf(name, filedAs))))))
        continue;
      return runner.run(claim.note({ filedAs }, runner.sync));
    }
  }

  /** False if somebody else has taken one of the names meanwhile. */
  async #moveAll(names: string[]): Promise<boolean> {
    for (const name of names) {
      const [from, to] = [
        join(this.#claim.folder, name),
        this.#targetOf(name, this.#claim.history.filedAs!),
      ];
      try {
        await this.#move(from, to);
      } catch (error) {
        if (codeOf(error) !== 'EEXIST') throw error;
        // A crash between a copy and the removal of its source leaves both.
        if (!this.#mayHaveCopied || !(await isCopied(from, to))) return false;
        await this.#runner.run(call('unlink', from));
      }
    }
    return true;
  }

  async #move(from: string, to: string): Promise<void> {
    const { sync } = this.#runner;
    try {
      if (!sync) return await this.#runner.run(renameExclusive(from, to));
    } catch (error) {
      // Another volume, a missing folder, a busy file: moveFile knows what to do, or what to say.
      if (codeOf(error) === 'EEXIST') throw error;
    }
    try {
      await moveFile(from, to, { sync, mkdir: true, waitForWriters: false });
    } catch (error) {
      if (codeOf(error) !== 'ERR_NOT_A_FILE') throw error;
      // A folder or link that the handler left, on its way to another volume.
      await background.copyTree(from, to);
      await removeTree(from);
    }
  }

  async #writeSidecar(): Promise<void> {
    const { id, header, history, folder } = this.#claim;
    const attempts = history.attempts.map((it) => (it.error ? it : { ...it, interrupted: true }));
    const { relativePath } = header;
    const report = {
      version: VERSION,
      id,
      relativePath,
      failedAt: new Date(clock.wallTime()),
      error: history.error,
      attempts,
    };
    const options = { sync: this.#runner.sync, mkdir: true };
    await writeAtomic(
      join(folder, SIDECAR_NAME),
      `${JSON.stringify(report, undefined, 2)}\n`,
      options,
    );
  }
}

/** Whether `source` can go, because `copy` has all of it and no more is on its way. */
async function isCopied(source: string, copy: string): Promise<boolean> {
  const [one, other] = await Promise.all([source, copy].map((path) => run(statusAt(path, false))));
  if (one?.kind !== 'file' || other?.kind !== 'file' || one.size !== other.size) return false;
  return (await hashOf(source)) === (await hashOf(copy)) && !(await run(recheck(source, one, {})));
}
