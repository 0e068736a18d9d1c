import { basename } from 'node:path';
import { fileError, isBusy } from '@surewrite/core/internal';
import {
  background,
  call,
  clock,
  compare,
  constants,
  isGone,
  isSameInode,
  isWindows,
  run,
  statusOf,
  traitsOf,
  type FileHandle,
  type Stamp,
  type Status,
  type Steps,
  type VolumeTraits,
} from '@surewrite/fs';
import { Companions, type CompanionMemory } from './companions.js';
import { leadsOutOf } from './confinement.js';
import { byteSource, readContent, type Reading } from './content.js';
import { CONTROL_SUFFIXES, findControlFile } from './control-files.js';
import { openToCheck, syncFile, takeSoleUse } from './handle.js';
import type { Heard } from './open-counts.js';
import { canSearch, observeBySearch } from './open-files.js';
import { TAKER, type ReadyOptions, type TakerOptions } from './options.js';
import { canProbe, hasUnseenWriters, isOnNfs, probeDescriptor, probeVersion } from './probe.js';
import {
  CHANGING,
  IN_USE,
  IN_USE_ON_SHARE,
  LOCKED,
  MISSING,
  notReady,
  type Evidence,
  type NotReady,
  type Ready,
  type Refusal,
} from './result.js';
import { refusalMsOf } from './shares/ask.js';
import { isUnfilled } from './shares/filling.js';
import { observeOnShare } from './shares/observe.js';
import type { Checksum } from './sidecar/index.js';
import { statusIfThere } from './status.js';
import { ctimeAgeMs, StillnessTracker, type Stillness } from './stillness.js';

/** A finished file comes with the handle that was checked, which the caller must close. */
export type Look = { result: Ready; handle: FileHandle } | (Refusal & { handle?: undefined });

export interface ExamineOptions extends ReadyOptions, TakerOptions {
  exclusive?: boolean;
  /** Ends a long read. */
  signal?: AbortSignal;
  /** How long a share's refusal of a lease counts, in place of the usual. */
  refusalMs?: number;
}

/** What the caller already knows of the file. */
export interface Context {
  volume?: VolumeTraits;
  /** Where notifications tell of the opens and closes in the file's folder. */
  heard?: Heard;
  /** The last version under this name that was finished. */
  previous?: Stamp;
  /** How many folders lie between the watched one and the file. */
  depth?: number;
}

/** A version whose writer has finished, though its bytes are yet to be checked. */
export interface Written {
  stamp: Stamp;
  evidence: Evidence;
  checksum: Checksum | undefined;
}

/** What one look leaves for the next. */
export interface Memory extends CompanionMemory {
  data?: StillnessTracker;
}

/** Whether {@link Examiner.checkContent} has anything to do with these options. */
export function readsContent({ checkFormat, predicate, sync, checksum }: ReadyOptions): boolean {
  return Boolean(checkFormat || predicate || sync || checksum);
}

/** The one answer to "is this file finished?". It looks at one path again and again. */
export class Examiner {
  readonly path: string;
  readonly #options: ExamineOptions;
  readonly #stillness: StillnessTracker;
  readonly #companions: Companions | undefined;
  /** What holds for as long as the path leads to the same file. */
  #file: { stamp: Stamp; volume: VolumeTraits; mayProbe: boolean } | undefined;
  /** So that a file that does not change is not read again at each look. */
  #content: (Reading & { written: Written }) | undefined;
  #underWay: NotReady | undefined;

  constructor(path: string, options: ExamineOptions, memory: Memory = {}) {
    this.path = path;
    this.#options = options;
    this.#stillness = memory.data ??= new StillnessTracker();
    if (options.marker || options.checksum)
      this.#companions = new Companions(path, options, memory);
  }

  /** The marker and sidecars, whose change can change the answer. */
  get companions(): readonly string[] {
    return this.#companions?.paths ?? [];
  }

  /** What to say if time runs out while the bytes are read, or the predicate is asked. */
  get underWay(): NotReady | undefined {
    return this.#underWay;
  }

  /** All the checks, cheapest first. */
  async look(context: Context = {}): Promise<Look> {
    const status = await run(statusIfThere(this.path));
    if (!status) return { result: MISSING };
    if (status.kind !== 'file') {
      return { result: notReady('not-a-file', `a ${status.kind}, not a file`) };
    }
    const written = await run(this.checkWriter(status, context));
    const look = 'result' in written ? written : await this.checkContent(written, context);
    return 'handle' in look ? look : { ...look, result: { ...look.result, size: status.size } };
  }

  /** Whether the writer of a regular file has finished. It takes only a few small calls. */
  *checkWriter(status: Status, context: Context): Steps<Written | Refusal> {
    const { minSize = 1, quietMs, lease, controlSuffixes = CONTROL_SUFFIXES } = this.#options;
    try {
      if (!isSameInode(this.#file?.stamp, status)) {
        const volume = context.volume ?? (yield* traitsOf(this.path));
        const mayProbe = canProbe(volume, lease);
        // For a watcher it is soon enough if the probe finds that the file cannot be read.
        if (!context.volume || !mayProbe) yield* call('access', this.path, constants.R_OK);
        this.#file = { stamp: status, volume, mayProbe };
      }
    } catch (error) {
      return this.#refusalFor('read', error);
    }
    if (status.size < minSize) {
      this.#stillness.watchedMs(status, clock.now());
      const message = status.size === 0 ? 'empty' : `smaller than ${minSize} bytes`;
      return { result: notReady('too-small', message) };
    }
    const { volume } = this.#file!;
    // Notices are of the name, and say nothing of what a link leads to.
    const heard = volume.notifies && !status.isLink ? context.heard : undefined;
    const word = this.#companions
      ? yield* this.#companions.hear({ status, volume, heard, previous: context.previous })
      : {};
    if ('result' in word) return word;

    const neededMs = quietMs ?? (word.evidence ? 0 : undefined);
    const isShare = volume.protocol !== undefined;
    let stillness = yield* this.#observe(status, neededMs, heard);
    if (stillness.state === 'quiet' && neededMs === undefined && (yield* this.#awaitsCache(status)))
      stillness = this.#stillness.expectBursts();
    if (stillness.state === 'changing') {
      return { result: CHANGING, remainingMs: stillness.remainingMs };
    }
    if (stillness.state === 'held')
      return isShare
        ? { result: IN_USE_ON_SHARE, remainingMs: stillness.remainingMs }
        : { result: IN_USE };
    const control =
      !word.evidence && (yield* findControlFile(this.path, controlSuffixes, context.depth ?? 0));
    if (control) return { result: control };
    // The evidence must be of the version that was seen. A probe has made sure of that itself.
    if (stillness.state !== 'no-writer' && !isShare) {
      const latest = yield* statusIfThere(this.path);
      if (!latest || compare(status, latest) !== 'none')
        return { result: CHANGING, remainingMs: 0 };
    }
    return { stamp: status, evidence: word.evidence ?? stillness.state, checksum: word.checksum };
  }

  /** Whether the bytes are whole. It may read all of the file, and wait for a predicate. */
  async checkContent(written: Written, context: Context): Promise<Look> {
    const { sync, exclusive = false } = this.#options;
    try {
      if (sync) await this.#during('put on the disk', written, run(syncFile(this.path)));
    } catch (error) {
      return this.#refusalFor('sync', error);
    }
    const handle = await openToCheck(this.path, exclusive).catch((error) =>
      this.#refusalFor('open', error),
    );
    if ('result' in handle) return handle;

    let flaw;
    try {
      flaw = await this.#inspect(handle, written, context);
    } catch (error) {
      await background.closeHandle(handle);
      if (isBusy(error)) return { result: LOCKED };
      throw error;
    }
    const { evidence, stamp } = written;
    const { format } = this.#content ?? {};
    const ready: Ready = { ready: true, evidence, size: stamp.size };
    if (!flaw) return { result: format === undefined ? ready : { ...ready, format }, handle };
    await background.closeHandle(handle);
    return { result: flaw };
  }

  async #during<Result>(
    what: string,
    { stamp }: Written,
    work: Result | Promise<Result>,
  ): Promise<Result> {
    this.#underWay = { ...notReady('being-checked', `still being ${what}`), size: stamp.size };
    try {
      return await work;
    } finally {
      this.#underWay = undefined;
    }
  }

  /** Asks in the way that the volume allows. */
  *#observe(stamp: Stamp, quietMs: number | undefined, heard: Heard | undefined): Steps<Stillness> {
    const { path } = this;
    const { volume, mayProbe } = this.#file!;
    const { lease, [TAKER]: taker } = this.#options;
    const noWriterQuietMs = taker?.quietMs;
    const sighting = { path, stamp, quietMs, noWriterQuietMs };
    if (volume.protocol) {
      const refusalMs = refusalMsOf(this.#options);
      return yield* observeOnShare(this.#stillness, { ...sighting, volume, lease, refusalMs });
    }
    if (canSearch(volume, lease)) return yield* observeBySearch(this.#stillness, sighting);
    const name = basename(path);
    return this.#stillness.observe({
      stamp,
      now: clock.now(),
      ageMs: ctimeAgeMs(stamp, clock.wallTime()),
      quietMs,
      noWriterQuietMs,
      probe: mayProbe ? () => probeVersion(path, stamp) : undefined,
      count: heard && (() => (heard.flush(), heard.opensOf(name)?.usage ?? 'unknown')),
      closedAt: heard?.opensOf(name)?.closedAt,
      hasUnseenWriters: hasUnseenWriters(path),
    });
  }

  /** What an NFS client writes through a mapping stays in its cache, even after the last close. */
  *#awaitsCache(stamp: Stamp): Steps<boolean> {
    return (
      isOnNfs(this.path, this.#file!.volume) &&
      !this.#stillness.expectsBursts &&
      (yield* isUnfilled(this.path, stamp))
    );
  }

  async #inspect(
    handle: FileHandle,
    written: Written,
    { heard }: Context,
  ): Promise<NotReady | undefined> {
    const { checkFormat, predicate, exclusive, signal } = this.#options;
    const { stamp, checksum, evidence } = written;
    const hasChanged = async () =>
      compare(stamp, statusOf(await background.fstat(handle.fd))) !== 'none';
    if (await hasChanged()) return CHANGING;
    const top = this.#options[TAKER]?.folder;
    if (top && (await run(leadsOutOf(top, this.path)))) return MISSING;
    if (exclusive && !(await takeSoleUse(handle))) return LOCKED;

    const file = { path: this.path, size: stamp.size, handle };
    const read = this.#content?.written;
    const isSameSum = read?.checksum?.hexes.join() === checksum?.hexes.join();
    if (!read || compare(read.stamp, stamp) !== 'none' || !isSameSum) {
      const reading = readContent(
        byteSource(file, signal),
        basename(this.path),
        checksum,
        checkFormat,
      );
      const what = `read to check its ${checksum?.algorithm ?? 'format'}`;
      this.#content = { ...(await this.#during(what, written, reading)), written };
    }
    if (this.#content!.flaw) return this.#content!.flaw;
    if (predicate && !(await this.#during('judged by the predicate', written, predicate(file)))) {
      return notReady('rejected', 'not accepted by the predicate');
    }
    // Reading takes time, in which a writer may have come back.
    const mayProbe = this.#file!.mayProbe && !(exclusive && isWindows);
    if (mayProbe && probeDescriptor(handle.fd) === 'held') return IN_USE;
    if (evidence === 'closed') {
      heard?.flush();
      // One of the opens is ours.
      if ((heard?.opensOf(basename(this.path))?.opens ?? 0) > 1) return CHANGING;
    }
    return (await hasChanged()) ? CHANGING : undefined;
  }

  /** Turns the errors that waiting can cure into answers, and throws the rest. */
  #refusalFor(action: string, error: unknown): Refusal {
    if (isGone(error)) return { result: MISSING };
    if (isBusy(error)) return { result: LOCKED };
    throw fileError(action, this.path, error);
  }
}
