import type { Examiner } from '@surewrite/ready-check/internal';
import type { Stamp } from '../known/stamp.js';
import type { Folder } from './folder.js';

/** A name that may no longer match the index. It lives until the index is right again. */
export class Candidate {
  /** Counts the hints, so that a look can tell that it was overtaken. */
  hints = 0;
  hintedAt = 0;
  /** The status at the latest look. */
  seen: Stamp | undefined;
  examiner: Examiner | undefined;

  // What the notices said.
  wasWritten = false;
  hadWriter = false;
  heardAttributes = false;
  /** By a rename, or because no write was heard of where one would have been. */
  ctimeIsExplained = false;
  wasOpenAtStart = false;
  hasMovedAway = false;

  // For the raw events.
  /** Whether the consumer knows of the name, though perhaps of no finished file. */
  isIntroduced = false;
  changeIsReported = false;

  missingSince: number | undefined;
  /** How many explorations had ended at its last look while it was missing. */
  explorationsSeen = 0;
  /** The identity of what had this name, while it may turn up under another. */
  departure: string | undefined;
  heldSince: number | undefined;
  /** Whether the first scan found it. */
  isBacklog = false;
  /** False once it has been held back for anything but one quiet time. */
  mayBeReadySoon = true;
  /** What has been said of why it is held. */
  complaints: string[] | undefined;

  // The schedule's.
  phase: 'idle' | 'queued' | 'looking' | 'dropped' = 'idle';
  timer: NodeJS.Timeout | undefined;
  dueAt = Infinity;

  constructor(
    readonly folder: Folder,
    readonly name: string,
  ) {}

  get path(): string {
    return this.folder.pathOf(this.name);
  }

  /** Whether a new ctime, with nothing else new, is not to be taken for a rewrite. */
  get isCtimeHarmless(): boolean {
    return this.ctimeIsExplained || (this.heardAttributes && !this.hadWriter);
  }

  /** True the first time for each `complaint`. */
  mayComplain(complaint: string): boolean {
    if (this.complaints?.includes(complaint)) return false;
    (this.complaints ??= []).push(complaint);
    return true;
  }

  /** What had this name has gone: whatever comes next is another file. */
  startOver(): void {
    this.seen = this.heldSince = this.missingSince = this.complaints = undefined;
    this.wasWritten = this.ctimeIsExplained = this.wasOpenAtStart = false;
    this.hadWriter = this.heardAttributes = false;
    this.hasMovedAway = this.isIntroduced = this.changeIsReported = false;
  }
}
