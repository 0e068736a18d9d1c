import { accessSync } from 'node:fs';
import { access } from 'node:fs/promises';
import { basename } from 'node:path';
import { fileError, isBusy } from '@surewrite/core/internal';
import { constants, systemPath, type BigIntStats, type FileHandle } from '@surewrite/fs';
import { findChecksum } from './checksum.js';
import { companionPath, markerStanding, sidecarsOf } from './companion.js';
import { byteSource, findFlaw } from './content.js';
import { openToCheck, syncFile, tryLock } from './handle.js';
import type { ReadyOptions } from './options.js';
import { canProbe, probe, probeDescriptor } from './probe.js';
import { notReady, type Evidence, type NotReady, type Ready } from './result.js';
import type { Checksum } from './sidecar.js';
import { describeKind, isGone, isWindows, statIfThere, versionOf } from './stat.js';
import { StillnessTracker, type Testimony } from './stillness.js';

/** A finished file comes with the handle that was checked, which the caller must close. */
export type Look =
  | { result: Ready; handle: FileHandle }
  | { result: NotReady; handle?: undefined; remainingMs?: number };

type Refusal = Extract<Look, { result: NotReady }>;

export interface ExamineOptions extends ReadyOptions {
  exclusive?: boolean;
  /** Ends a long read. */
  signal?: AbortSignal;
}

/** What a watcher already knows of the file. */
export interface Knowledge {
  isLocal?: boolean;
  testimony?: Testimony;
}

export type Verdict = { result: Ready } | Refusal;

/** A file whose writer has finished, though its bytes are yet to be checked. */
interface Finished {
  evidence: Evidence;
  checksum?: Checksum;
}

/** What the sender has said about the file. */
type Word = Partial<Finished>;

const MISSING = notReady('missing', 'does not exist');
const CHANGING = notReady('changing', 'still changing, or not yet still for long enough');
const IN_USE = notReady('in-use', 'open for writing');
const LOCKED = notReady('in-use', 'locked by another program');

function ctimeAgeMs({ ctimeNs }: BigIntStats): number {
  // FAT keeps whole seconds, and rounds down by up to two.
  const slackMs = ctimeNs % 1_000_000_000n === 0n ? 2000 : 0;
  return Date.now() - Number(ctimeNs / 1_000_000n) - slackMs;
}

/** Looks at one path again and again, cheapest check first. */
export class Examiner {
  /** The paths whose change can change the answer. */
  readonly paths: string[];
  readonly #path: string;
  readonly #options: ExamineOptions;
  readonly #tracker: StillnessTracker;
  readonly #marker: string | undefined;
  readonly #sidecars: string[];
  #known: { identity: string; canProbe: boolean } | undefined;
  /** So that a file that does not change is not read again at each look. */
  #content: { key: string; flaw: NotReady | undefined } | undefined;

  constructor(path: string, options: ExamineOptions, tracker = new StillnessTracker()) {
    const { marker } = options;
    this.#path = path;
    this.#options = options;
    this.#tracker = tracker;
    this.#marker = marker && companionPath('marker', marker, path);
    this.#sidecars = sidecarsOf(options).map((sidecar) => companionPath('checksum', sidecar, path));
    this.paths = [path, ...this.#sidecars, ...(this.#marker ? [this.#marker] : [])];
  }

  async look(): Promise<Look> {
    const stats = await statIfThere(this.#path);
    if (!stats) return { result: MISSING };
    if (!stats.isFile()) {
      return { result: notReady('not-a-file', `${describeKind(stats)}, not a file`) };
    }
    const finished = await this.#examine(stats, {});
    const look = 'result' in finished ? finished : await this.#confirm(stats, finished);
    return look.handle ? look : { ...look, result: { ...look.result, size: Number(stats.size) } };
  }

  /** A look at a regular file whose status the caller has, and will check again afterwards. */
  async judge(stats: BigIntStats, knowledge: Knowledge): Promise<Verdict> {
    const finished = await this.#examine(stats, knowledge);
    if ('result' in finished) return finished;
    const { checkFormat, predicate, sync } = this.#options;
    if (!(checkFormat || predicate || sync || finished.checksum)) {
      return { result: { ready: true, evidence: finished.evidence, size: Number(stats.size) } };
    }
    const look = await this.#confirm(stats, finished);
    await look.handle?.close();
    return look;
  }

  async #examine(stats: BigIntStats, knowledge: Knowledge): Promise<Finished | Refusal> {
    const { minSize = 1, quietMs } = this.#options;
    const refusal = await this.#attempt('read', () => this.#meet(stats, knowledge));
    if (refusal) return refusal;
    if (stats.size < minSize) {
      const message = stats.size === 0n ? 'empty' : `smaller than ${minSize} bytes`;
      return { result: notReady('too-small', message) };
    }
    const word = await this.#hearSender(stats);
    if ('reason' in word) return { result: word };

    const stillness = this.#tracker.observe({
      version: versionOf(stats),
      now: performance.now(),
      ageMs: ctimeAgeMs(stats),
      quietMs: quietMs ?? (word.evidence ? 0 : undefined),
      probe: this.#known!.canProbe ? () => probe(this.#path, stats) : undefined,
      testimony: knowledge.testimony,
    });
    if (stillness.state === 'changing') {
      return { result: CHANGING, remainingMs: stillness.remainingMs };
    }
    if (stillness.state === 'held') return { result: IN_USE };
    return { evidence: word.evidence ?? stillness.state, checksum: word.checksum };
  }

  /** Learns what holds for as long as the path leads to the same file. */
  async #meet({ dev, ino }: BigIntStats, { isLocal }: Knowledge): Promise<undefined> {
    const identity = `${dev}:${ino}`;
    if (this.#known?.identity === identity) return;
    const mayProbe = this.#options.lease !== false && (await canProbe(this.#path, isLocal));
    // For a watcher it is soon enough if the probe finds that the file cannot be read.
    if (!isLocal) await access(systemPath(this.#path), constants.R_OK);
    else if (!mayProbe) accessSync(systemPath(this.#path), constants.R_OK);
    this.#known = { identity, canProbe: mayProbe };
  }

  async #hearSender(stats: BigIntStats): Promise<Word | NotReady> {
    let evidence: Evidence | undefined;
    if (this.#marker) {
      const marker = await statIfThere(this.#marker);
      const name = basename(this.#marker);
      if (!marker) return notReady('marker-missing', `there is no marker ${name}`);
      const standing = markerStanding(marker, stats);
      if (standing === 'stale') {
        return notReady('marker-missing', `the marker ${name} is older than the last write`);
      }
      if (standing === 'current') evidence = 'marker';
    }
    if (this.#sidecars.length === 0) return { evidence };
    const checksum = await findChecksum(this.#sidecars, this.#path);
    return 'reason' in checksum ? checksum : { evidence: 'checksum', checksum };
  }

  async #confirm(stats: BigIntStats, { evidence, checksum }: Finished): Promise<Look> {
    const { sync, exclusive = false } = this.#options;
    const refusal = sync && (await this.#attempt('sync', () => syncFile(this.#path)));
    if (refusal) return refusal;
    const handle = await this.#attempt('open', () => openToCheck(this.#path, exclusive));
    if ('result' in handle) return handle;

    let flaw;
    try {
      flaw = await this.#inspect(handle, stats, checksum);
    } catch (error) {
      await handle.close();
      if (isBusy(error)) return { result: LOCKED };
      throw error;
    }
    if (!flaw) return { result: { ready: true, evidence, size: Number(stats.size) }, handle };
    await handle.close();
    return { result: flaw };
  }

  async #inspect(
    handle: FileHandle,
    stats: BigIntStats,
    checksum: Checksum | undefined,
  ): Promise<NotReady | undefined> {
    const { checkFormat, predicate, exclusive, signal } = this.#options;
    const version = versionOf(stats);
    const hasChanged = async () => versionOf(await handle.stat({ bigint: true })) !== version;
    if (await hasChanged()) return CHANGING;
    if (exclusive && !tryLock(handle)) return LOCKED;

    const file = { path: this.#path, size: Number(stats.size), handle };
    const key = `${version} ${checksum?.hex}`;
    if (this.#content?.key !== key) {
      this.#content = {
        key,
        flaw: await findFlaw(byteSource(file, signal), checksum, checkFormat),
      };
    }
    if (this.#content.flaw) return this.#content.flaw;
    if (predicate && !(await predicate(file))) {
      return notReady('rejected', 'not accepted by the predicate');
    }
    // Reading takes time, in which a writer may have come back.
    const mayProbe = this.#known!.canProbe && !(exclusive && isWindows);
    if (mayProbe && probeDescriptor(handle.fd) === 'held') return IN_USE;
    return (await hasChanged()) ? CHANGING : undefined;
  }

  /** Turns the errors that waiting can cure into answers. */
  async #attempt<Result>(action: string, work: () => Promise<Result>): Promise<Result | Refusal> {
    try {
      return await work();
    } catch (error) {
      if (isGone(error)) return { result: MISSING };
      if (isBusy(error)) return { result: LOCKED };
      throw fileError(action, this.#path, error);
    }
  }
}
