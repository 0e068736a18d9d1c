import { FileError, SurewriteError } from '@surewrite/core';
import { codeOf, explain, fileError } from '@surewrite/core/internal';
import type { Ready } from '@surewrite/ready-check';
import { Examiner } from '@surewrite/ready-check/internal';
import { callbackError } from '@surewrite/core/internal';
import type { BigIntStats } from '@surewrite/fs';
import type { StalledEvent } from '../events.js';
import { compare, isSameFile, stampOf, type Stamp } from '../known/stamp.js';
import type { Candidate } from './candidate.js';
import { isSameFolder } from './coverage.js';
import type { Folder } from './folder.js';
import { statusOf } from './status.js';
import type { Tree } from './tree.js';

/** A name may be missing for this long without being removed, as while an editor saves. */
const GRACE_MS = 100;
/** While new folders are being scanned, in which it may turn up. */
const LONGEST_GRACE_MS = 10_000;
const SHORTEST_PAUSE_MS = 20;
/** However many files are held back, together they get at most this many unprompted looks. */
const LOOKS_A_SECOND = 100;

type Obstacle = Pick<StalledEvent, 'reason' | 'message' | 'size'>;

/** The time until the next look, or undefined if the index is right. */
type Next = number | undefined;

/** Takes the looks: compares one name with the disk, and announces what is finished. */
export class Inspector {
  readonly #tree: Tree;
  readonly #byCompanion = new Map<string, Set<Candidate>>();

  constructor(tree: Tree) {
    this.#tree = tree;
  }

  async look(candidate: Candidate): Promise<Next> {
    const { hints } = candidate;
    const isOvertaken = () => candidate.hints !== hints || candidate.phase !== 'looking';
    try {
      const stats = await this.#statusOf(candidate);
      if (isOvertaken()) return 0;
      if (stats?.isFile()) return await this.#lookAtFile(candidate, stats, isOvertaken);
      if (stats?.isDirectory()) return this.#lookAtFolder(candidate, stampOf(stats));
      if (stats) candidate.isIntroduced = false;
      return await this.#lookAtNothing(candidate, isOvertaken);
    } catch (error) {
      return isOvertaken() ? 0 : this.#holdAfterFailure(candidate, error);
    }
  }

  waitingFor(companion: string): Iterable<Candidate> {
    return this.#byCompanion.get(companion) ?? [];
  }

  wakeThoseWaitingFor(folder: Folder, name: string): void {
    if (this.#byCompanion.size === 0) return;
    for (const waiting of this.waitingFor(folder.pathOf(name))) {
      this.#tree.hint(waiting.folder, waiting.name);
    }
  }

  dismissExaminer(candidate: Candidate): void {
    for (const path of candidate.examiner?.paths.slice(1) ?? []) {
      const waiting = this.#byCompanion.get(path);
      if (waiting?.delete(candidate) && waiting.size === 0) this.#byCompanion.delete(path);
    }
    candidate.examiner = undefined;
  }

  #examinerOf(candidate: Candidate): Examiner {
    const { path } = candidate;
    if (candidate.examiner?.paths[0] === path) return candidate.examiner;
    this.dismissExaminer(candidate);
    const examiner = new Examiner(path, this.#tree.examineOptions);
    for (const companion of examiner.paths.slice(1)) {
      this.#byCompanion.set(
        companion,
        (this.#byCompanion.get(companion) ?? new Set()).add(candidate),
      );
    }
    return (candidate.examiner = examiner);
  }

  #statusOf(candidate: Candidate): Promise<BigIntStats | undefined> {
    return statusOf(candidate, this.#tree.settings.followSymlinks).catch((error) => {
      throw fileError('check', candidate.path, error);
    });
  }

  async #lookAtNothing(candidate: Candidate, isOvertaken: () => boolean): Promise<Next> {
    const { names, scanner, volumes } = this.#tree;
    const { folder, name } = candidate;
    const [child, known] = [folder.children.get(name), folder.files.get(name)];
    if (!child && !known && !(candidate.isIntroduced && this.#tree.reportsEveryName)) return;
    if (candidate.missingSince === undefined) {
      candidate.missingSince = performance.now();
      candidate.explorationsSeen = scanner.explorationsEnded;
      names.noteDeparture(candidate);
    }
    const remainingMs = candidate.missingSince + GRACE_MS - performance.now();
    if (remainingMs > 0) return remainingMs;
    if (remainingMs > -LONGEST_GRACE_MS) {
      if (scanner.explorations > 0) return SHORTEST_PAUSE_MS;
      // To the back of the queue, behind what those scans have found.
      const hasNews = candidate.explorationsSeen !== scanner.explorationsEnded;
      candidate.explorationsSeen = scanner.explorationsEnded;
      if (hasNews) return 0;
    }

    const { volume } = child ?? folder;
    if (volume) await volumes.check(volume);
    if (!isOvertaken() && !volume?.hides(known)) names.remove(folder, name);
    return undefined;
  }

  #lookAtFolder({ folder, name }: Candidate, stamp: Stamp): Next {
    const { names, scanner } = this.#tree;
    const child = folder.children.get(name);
    if (child) {
      if (!child.source || !isSameFolder(child.stamp, stamp)) scanner.explore(child);
      return undefined;
    }
    names.remove(folder, name);
    if (this.#tree.accepts(folder, name, true)) scanner.explore(names.enter(folder, name, stamp));
    return undefined;
  }

  async #lookAtFile(
    candidate: Candidate,
    stats: BigIntStats,
    isOvertaken: () => boolean,
  ): Promise<Next> {
    const tree = this.#tree;
    const { folder, name } = candidate;
    const stamp = stampOf(stats);
    if (folder.children.has(name)) tree.names.remove(folder, name);
    if (!candidate.seen && !tree.accepts(folder, name, false)) return undefined;
    if (tree.names.recogniseFile(folder, name, stamp)) return 0;
    if (!this.#isNewVersion(candidate, stamp)) return undefined;

    const { volume } = folder;
    const verdict = await this.#examinerOf(candidate).judge(stats, {
      // A link or a mounted file may lead to another volume than its folder's.
      isLocal: volume?.device === stamp.device ? volume.isLocal : undefined,
      testimony: tree.hearsCloses(folder) ? folder.witnessOf(name) : undefined,
    });
    // Our own reads must be heard of while they can be told from those of others.
    if (tree.settings.events.has('accessed')) tree.backend?.flush();
    if (isOvertaken()) return 0;
    const { result } = verdict;
    if (!result.ready) {
      const remainingMs = 'remainingMs' in verdict ? verdict.remainingMs : undefined;
      const { reason, message } = result;
      return this.#hold(candidate, { reason, message, size: stamp.size }, remainingMs);
    }

    const latest = await this.#statusOf(candidate);
    if (result.evidence === 'closed') {
      tree.backend?.flush();
      if (folder.witnesses.get(name)?.usage !== 'free') return 0;
    }
    if (isOvertaken() || !latest || compare(stamp, stampOf(latest), volume?.keepsInodes) !== 'none')
      return 0;
    this.#announce(candidate, stamp, result);
    return undefined;
  }

  /** Also takes note of what has changed, and brings the index up to date if that is no content. */
  #isNewVersion(candidate: Candidate, stamp: Stamp): boolean {
    const { folder, name } = candidate;
    if (candidate.wasOpenAtStart && folder.files.get(name)?.isInitial) {
      folder.files.delete(name);
      candidate.isIntroduced = true;
    }
    const known = folder.files.get(name);
    this.#reportRaw(candidate, candidate.seen ?? known, stamp);
    candidate.seen = stamp;
    candidate.missingSince = undefined;
    if (!known) return true;
    if (!isSameFile(known, stamp)) this.#tree.names.noteDeparture(candidate);

    const difference = compare(known, stamp, folder.volume?.keepsInodes);
    if (difference === 'none') return false;
    candidate.wasWritten ||= difference === 'content';
    if (candidate.wasWritten || (difference === 'doubtful' && !candidate.isCtimeHarmless))
      return true;
    this.#tree.record(folder, name, { ...stamp, isInitial: known.isInitial });
    return false;
  }

  #reportRaw(candidate: Candidate, before: Stamp | undefined, stamp: Stamp): void {
    const difference = before && compare(before, stamp, candidate.folder.volume?.keepsInodes);
    if (!before && !candidate.isIntroduced) this.#tree.emitRaw('created', candidate.path, false);
    if (difference && difference !== 'none' && !candidate.changeIsReported) {
      const type = difference === 'attributes' ? difference : 'changed';
      this.#tree.emitRaw(type, candidate.path, false);
    }
    candidate.isIntroduced = true;
    candidate.changeIsReported = false;
  }

  #announce({ folder, name, path }: Candidate, stamp: Stamp, { evidence, size }: Ready): void {
    const replaced = folder.files.get(name) !== undefined;
    this.#tree.record(folder, name, stamp);
    folder.witnesses.get(name)?.startOver();
    const mtimeMs = stamp.modified / 1000;
    this.#tree.emit({ type: 'ready', path, size, mtimeMs, evidence, replaced }, stamp);
  }

  #holdAfterFailure(candidate: Candidate, error: unknown): Next {
    const isOurs = error instanceof SurewriteError;
    // Many senders open a file's permissions last, so that is worth a word only if it lasts.
    const isExpected = error instanceof FileError && codeOf(error) === 'EACCES';
    if (!isExpected && candidate.mayComplain(`error ${codeOf(error)}`)) {
      this.#tree.report(isOurs ? error : callbackError('A readiness check', error, candidate.path));
    }
    const message = explain(isOurs ? (error.cause ?? error) : error);
    return this.#hold(candidate, { reason: isOurs ? 'unreadable' : 'rejected', message });
  }

  #hold(candidate: Candidate, obstacle: Obstacle, remainingMs?: number): number {
    const tree = this.#tree;
    const now = performance.now();
    if (remainingMs === undefined || candidate.hintedAt > (candidate.heldSince ?? now) + GRACE_MS) {
      candidate.mayBeReadySoon = false;
    }
    const untilStalledMs = (candidate.heldSince ??= now) + tree.settings.stalledAfterMs - now;
    // A stalled file that changes again is on its way, which is no news.
    const isNews = obstacle.reason !== 'changing' || !candidate.complaints;
    if (untilStalledMs <= 0 && isNews && candidate.mayComplain(obstacle.reason)) {
      tree.emit({ type: 'stalled', path: candidate.path, ...obstacle });
    }
    const pauseMs = remainingMs ?? this.#backOff(candidate, now);
    return untilStalledMs > 0 ? Math.min(pauseMs, untilStalledMs) : pauseMs;
  }

  /** Soon after a hint, since a close is told just before it takes effect; then ever more rarely. */
  #backOff({ folder, hintedAt }: Candidate, now: number): number {
    const tree = this.#tree;
    const unheardMs = folder.volume?.isLocal ? GRACE_MS : tree.settings.pollIntervalMs;
    const longestMs = Math.max(
      tree.hearsCloses(folder) ? 5000 : unheardMs,
      (tree.candidateCount * 1000) / LOOKS_A_SECOND,
    );
    return Math.max(SHORTEST_PAUSE_MS, Math.min(now - hintedAt, longestMs));
  }
}
