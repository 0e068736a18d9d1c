import { basename, join } from 'node:path';
import { background, clock, inBackground, type Status, type Steps } from '@surewrite/fs';
import type { NotReady, Ready, ReadyOptions } from '@surewrite/ready-check';
import {
  CHANGING,
  companionPath,
  Examiner,
  FALLBACK_QUIET_MS,
  IN_USE,
  foldName,
  sidecarsOf,
  TAKER,
  STALLED_AFTER_MS,
} from '@surewrite/ready-check/internal';
import type { Claim } from '../claims/claim.js';
import type { Sight } from '../claims/sight.js';
import { relativePathOf } from '../intake/claiming.js';
import type { Later } from '../later.js';

const LOOK_MS = 100;
const STALLED_LOOK_MS = 1000;
/** `drained` waits this long for a writer to leave, beyond the quiet time. */
const PATIENCE_MS = 2000;

export type WaitOptions = ReadyOptions & { stalledAfterMs?: number };

interface Look {
  result: Ready | NotReady;
  remainingMs?: number;
}

/** A claim's wait for its file to be finished. */
export class WriterWait {
  /** Whether the file has stood unfinished for `stalledAfterMs`. */
  isStalled = false;
  readonly #claim: Claim;
  readonly #hotFolder: string;
  readonly #options: WaitOptions;
  readonly #since = clock.now();
  #seen: { status: Status; since: number } | undefined;
  #quietMs = 0;
  #examiner: Examiner | undefined;

  constructor(claim: Claim, hotFolder: string, options: WaitOptions) {
    this.#claim = claim;
    this.#hotFolder = hotFolder;
    this.#options = options;
  }

  /** The marker has been given, but new bytes must pass the other checks. */
  *look(sight: Sight): Steps<Look> {
    if (sight.status.kind === 'folder') return this.#lookAtFolder(sight);
    const examiner = (this.#examiner ??= this.#makeExaminer());
    return yield* inBackground(async () => {
      const look = await examiner.look();
      if (look.handle) await background.closeHandle(look.handle);
      return look;
    });
  }

  /** When to look again at a file that is not finished. */
  next(status: Status, { reason }: NotReady, remainingMs = 0): Later {
    const { stalledAfterMs = STALLED_AFTER_MS } = this.#options;
    const now = clock.now();
    if (this.#seen?.status.changed !== status.changed) this.#seen = { status, since: now };
    this.isStalled = reason !== 'changing' && now - this.#seen.since >= stalledAfterMs;
    this.#quietMs = Math.max(this.#quietMs, remainingMs);
    const isAwaited = now - this.#since < this.#quietMs + PATIENCE_MS;
    const afterMs = remainingMs || (isAwaited ? LOOK_MS : STALLED_LOOK_MS);
    return { afterMs, awaitedBy: isAwaited ? 'drained' : 'nobody' };
  }

  #lookAtFolder({ status, writers }: Sight): Look {
    if (writers === 'held') return { result: IN_USE };
    const stillMs =
      this.#seen?.status.changed === status.changed ? clock.now() - this.#seen.since : 0;
    const remainingMs = Math.max(this.#options.quietMs ?? FALLBACK_QUIET_MS, LOOK_MS) - stillMs;
    if (remainingMs > 0) return { result: CHANGING, remainingMs };
    return { result: { ready: true, evidence: 'quiet', size: status.size } };
  }

  #makeExaminer(): Examiner {
    const { quietMs, lease, checkFormat, ignoreCase, predicate } = this.#options;
    const [claim, folder] = [this.#claim, this.#hotFolder];
    const { relativePath, companions } = claim.header;
    const sidecars = sidecarsOf(this.#options).map((template) =>
      companionPath('checksum', template, join(folder, relativePath)),
    );
    const folded = companions.map((path) => foldName(path, ignoreCase));
    const travelled = sidecars.find((path) =>
      folded.includes(foldName(relativePathOf(folder, path), ignoreCase)),
    );
    const sidecar = travelled ? claim.folder.pathOf(basename(travelled)) : sidecars[0];
    const checksum = sidecar === undefined ? undefined : () => sidecar;
    const checks = { quietMs, lease, checkFormat, ignoreCase, predicate, checksum, minSize: 0 };
    return new Examiner(claim.path, {
      ...checks,
      controlSuffixes: [],
      [TAKER]: { quietMs: LOOK_MS, folder },
    });
  }
}
