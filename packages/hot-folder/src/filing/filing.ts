import { posix } from 'node:path';
import { FileError } from '@surewrite/core';
import { codeOf } from '@surewrite/core/internal';
import {
  call,
  encodeName,
  immediate,
  isFull,
  statusAt,
  unless,
  type PinnedFolder,
  type Steps,
} from '@surewrite/fs';
import type { Claim } from '../claims/claim.js';
import type { Site } from '../site.js';
import { syncEntries, together } from '../syncing.js';
import { enterDestination } from './destination.js';
import { finishRemovals, move } from './move.js';
import { besideName, MOST_NAME_BYTES, namesToTry } from './names.js';
import { readSidecar, SIDECAR_SUFFIX, writeSidecar } from './sidecar.js';

/** What NFS and FUSE make of a file that is deleted while open. It goes by itself. */
const HIDDEN_WHILE_OPEN = /^\.(?:nfs|fuse_hidden)[\da-f]{8,}$/;
/** A program that a handler left running may keep adding to the claim. */
const MOST_ROUNDS = 3;

function outputsAmong(names: string[], { name, header }: Claim): string[] {
  const uploaded = [name, ...header.companions.map((path) => posix.basename(path))];
  return names.filter((it) => !uploaded.includes(it));
}

/** What is in the claim, with the handler's output on the disk by now. */
export function* secureContents(claim: Claim, sync: boolean): Steps<string[]> {
  const names = (yield* claim.list()).filter((name) => !HIDDEN_WHILE_OPEN.test(name));
  const mayBeEdited = sync && claim.history.version;
  const unsynced = mayBeEdited ? names : outputsAmong(names, claim);
  if (unsynced.length > 0) yield* together(syncEntries(claim.folder, unsynced));
  return names;
}

export interface FilingOrder {
  /** Whether the file and its companions are deleted. */
  deletes: boolean;
  /** Asked just before the file goes, if other work came first. */
  isUnchanged(): Steps<boolean>;
}

/** Empties a claim that has an outcome into `done` or `failed`. After a crash it goes on where it was. */
export class Filing {
  /** Where the file is now, unless it was deleted or its handler took it away. */
  path: string | undefined;
  readonly #claim: Claim;
  readonly #site: Site;
  readonly #order: FilingOrder;
  #mayHaveBegun: boolean;

  constructor(claim: Claim, site: Site, order: FilingOrder) {
    this.#claim = claim;
    this.#site = site;
    this.#order = order;
    this.#mayHaveBegun = claim.history.filedAs !== undefined;
  }

  /** `names` are from {@link secureContents}. False if the file has changed, and stays. */
  *run(names: string[]): Steps<boolean> {
    const claim = this.#claim;
    for (let round = 1; ; round++) {
      if (!(yield* this.#empty(names))) return false;
      if (yield* claim.remove()) return true;
      const { outcome, filedAs } = claim.history;
      claim.note({ outcome: outcome! });
      if (filedAs) claim.note({ filedAs });
      if (round === MOST_ROUNDS) {
        const { path } = claim.folder;
        throw new FileError(`Some program still uses ${path}`, { code: 'EBUSY', path });
      }
      names = yield* secureContents(claim, false);
    }
  }

  *#empty(names: string[]): Steps<boolean> {
    const claim = this.#claim;
    const { deletes } = this.#order;
    const kept = deletes ? outputsAmong(names, claim) : names;
    const hasFailed = claim.history.outcome === 'failed';
    if (kept.length > 0 || hasFailed || (this.#mayHaveBegun && !deletes)) {
      const destination = this.#site.places[claim.history.outcome!];
      using target = yield* enterDestination(destination, claim.header.relativePath, this.#site);
      const isAlone = kept.length === 1 && kept[0] === claim.name && !hasFailed;
      const isFiled =
        (isAlone && (yield* this.#renameInto(target))) || (yield* this.#moveInto(target, kept));
      if (this.#site.sync || deletes) yield* together(target.sync(), claim.folder.sync());
      if (!isFiled) return false;
    }
    return (
      !deletes ||
      (yield* this.#delete(
        names.filter((it) => !kept.includes(it)),
        kept,
      ))
    );
  }

  /** The usual case is one atomic step, and so needs no journal. */
  *#renameInto(target: PinnedFolder): Steps<boolean> {
    const { route, name } = this.#claim;
    if (this.#mayHaveBegun || !immediate.hasAddon()) return false;
    try {
      yield* call('renameExclusive', route, target.at(name));
    } catch {
      // The name is taken, or the volume is another or lacks the call. The long way meets any other cause.
      return false;
    }
    this.path = target.pathOf(name);
    return true;
  }

  *#moveInto(target: PinnedFolder, names: string[]): Steps<boolean> {
    const claim = this.#claim;
    const hasFile = !this.#order.deletes && (this.#mayHaveBegun || names.includes(claim.name));
    if (this.#mayHaveBegun) {
      const copyOf = (former: string) =>
        target.at(this.#filedNameOf(claim.name.startsWith(former) ? claim.name : former));
      names = yield* finishRemovals(claim.folder, names, copyOf);
    }
    // The file last, so that whoever sees it finds its marker and sidecar too.
    const left = names.toSorted((a, b) => Number(a === claim.name) - Number(b === claim.name));
    if (claim.history.filedAs === undefined) yield* this.#chooseName(target, left);
    for (;;) {
      try {
        if (!(yield* this.#moveAll(target, left))) return false;
        if (hasFile) this.path = target.pathOf(claim.history.filedAs!);
        return true;
      } catch (error) {
        if (codeOf(error) !== 'EEXIST') throw error;
        this.#mayHaveBegun = false;
        yield* this.#withdrawSidecar(target);
        yield* this.#chooseName(target, left);
      }
    }
  }

  /** Takes each name off the list once it is moved. */
  *#moveAll(target: PinnedFolder, left: string[]): Steps<boolean> {
    const claim = this.#claim;
    if (claim.history.outcome === 'failed') {
      const others = left.filter((name) => name !== claim.name);
      const beside = others.map((name): [string, string] => [name, this.#filedNameOf(name)]);
      yield* writeSidecar(claim, target, this.#sidecarName(), beside, this.#site.sync);
    }
    for (let name; (name = left[0]); left.shift()) {
      if (name === claim.name && !(yield* this.#order.isUnchanged())) {
        yield* this.#withdrawSidecar(target);
        return false;
      }
      yield* move([claim.folder, name], [target, this.#filedNameOf(name)], this.#mayHaveBegun);
    }
    return true;
  }

  *#delete(names: string[], outputs: string[]): Steps<boolean> {
    const claim = this.#claim;
    if (names.length + outputs.length > 1) {
      yield* this.#writeJournal();
      if (!(yield* this.#order.isUnchanged())) return false;
    }
    // The file first, so that a new version does not lose its companions.
    for (const name of names.toSorted(
      (a, b) => Number(b === claim.name) - Number(a === claim.name),
    ))
      yield* unless(['ENOENT'], call('unlink', claim.folder.at(name)));
    if (this.#site.sync) yield* together(claim.folder.sync());
    return true;
  }

  #sidecarName(filedAs = this.#claim.history.filedAs!): string {
    return filedAs + SIDECAR_SUFFIX;
  }

  #filedNameOf(name: string, filedAs = this.#claim.history.filedAs!): string {
    const filed = besideName(name, this.#claim.name, filedAs);
    const hasFailed = this.#claim.history.outcome === 'failed';
    return hasFailed && filed === this.#sidecarName(filedAs) ? `${filed}_` : filed;
  }

  *#chooseName(target: PinnedFolder, names: string[]): Steps {
    const claim = this.#claim;
    for (const filedAs of namesToTry(claim.name, claim.firstId)) {
      const needed = names.map((name) => this.#filedNameOf(name, filedAs));
      if (claim.history.outcome === 'failed') needed.push(this.#sidecarName(filedAs));
      if (!(yield* areFree(target, needed))) continue;
      claim.note({ filedAs });
      return yield* this.#writeJournal();
    }
  }

  /** A full disk is cured by filing. All that a crash can then cost is a second run of the handler. */
  *#writeJournal(): Steps {
    try {
      yield* this.#claim.writeJournal(this.#site.sync);
    } catch (error) {
      if (!isFull(error)) throw error;
    }
  }

  *#withdrawSidecar(target: PinnedFolder): Steps {
    const path = target.at(this.#sidecarName());
    const { history, id } = this.#claim;
    if (history.outcome === 'failed' && (yield* readSidecar(path))?.id === id)
      yield* call('unlink', path);
  }
}

function* areFree(folder: PinnedFolder, names: string[]): Steps<boolean> {
  for (const name of names) {
    if (encodeName(name).length > MOST_NAME_BYTES || (yield* statusAt(folder.at(name), false)))
      return false;
  }
  return true;
}
