import { basename, dirname } from 'node:path';
import { clock, type Stamp, type Status, type Steps, type VolumeTraits } from '@surewrite/fs';
import { readChecksum } from './checksum.js';
import { companionPath, sidecarsOf } from './companion-path.js';
import { leadsOutOf } from './confinement.js';
import { markerStanding } from './marker.js';
import { OpenCount } from './open-count.js';
import type { Heard } from './open-counts.js';
import { TAKER, type ReadyOptions, type TakerOptions } from './options.js';
import { canProbe, probe, unlessExported, unlessUnreadable, type Usage } from './probe.js';
import { notReady, type Evidence, type Reason, type Refusal } from './result.js';
import type { Checksum } from './sidecar/index.js';
import { Spellings } from './spellings.js';
import { statusIfThere } from './status.js';
import { ctimeAgeMs, StillnessTracker } from './stillness.js';

/** For a marker or sidecar of which nobody can tell whether it is open. They are written in one go. */
const COMPANION_QUIET_MS = 1000;
/** Another machine's clock is believed to be this near to ours. */
const CLOCK_SKEW_MS = 60_000;

/** What the sender has said about a file. */
export interface SendersWord {
  evidence?: Evidence;
  checksum?: Checksum;
}

/** What earlier looks have seen. */
export interface CompanionMemory {
  stillness?: Map<string, StillnessTracker>;
  /** The data when its marker was last missing, and when it was last current. */
  unmarked?: Stamp;
  marked?: Stamp;
}

/** The data file, at one look. */
interface Data {
  status: Status;
  volume: VolumeTraits;
  heard: Heard | undefined;
  previous: Stamp | undefined;
}

const refusal = (reason: Reason, message: string): Refusal => ({
  result: notReady(reason, message),
});

/** The marker and the sidecars of one file, by which its sender says that it is finished. */
export class Companions {
  readonly paths: string[];
  readonly #file: string;
  readonly #options: ReadyOptions & TakerOptions;
  readonly #memory: CompanionMemory;
  readonly #marker: string | undefined;
  readonly #sidecars: string[];

  constructor(file: string, options: ReadyOptions, memory: CompanionMemory) {
    const { marker } = options;
    this.#file = file;
    this.#options = options;
    this.#memory = memory;
    this.#marker = marker && companionPath('marker', marker, file);
    this.#sidecars = sidecarsOf(options).map((sidecar) => companionPath('checksum', sidecar, file));
    this.paths = this.#marker ? [...this.#sidecars, this.#marker] : this.#sidecars;
  }

  *hear(data: Data): Steps<SendersWord | Refusal> {
    const word = this.#marker ? yield* this.#hearMarker(this.#marker, data) : {};
    return 'result' in word || this.#sidecars.length === 0 ? word : yield* this.#hearSidecars(data);
  }

  *#hearMarker(expected: string, data: Data): Steps<SendersWord | Refusal> {
    const { path = expected, status: marker } = (yield* this.#find(expected)) ?? {};
    const name = basename(path);
    if (!marker) {
      this.#memory.unmarked = data.status;
      return refusal('marker-missing', `there is no marker ${name}`);
    }
    const file = data.status;
    const folder = marker.changed < file.changed && (yield* statusIfThere(dirname(this.#file)));
    const heard = this.#heardOf(path, marker, data);
    heard?.flush();
    const standing = markerStanding({
      marker,
      file,
      heardLast: OpenCount.lastOf(heard?.opensOf(basename(this.#file)), heard?.opensOf(name)),
      unmarked: this.#memory.unmarked,
      finished: this.#memory.marked ?? data.previous,
      folderModified: folder ? folder.modified : Infinity,
    });
    if (standing === 'stale') {
      return refusal('marker-missing', `the marker ${name} is older than the data`);
    }
    if (standing === 'current') this.#memory.marked = file;
    const unfinished = this.#refuseUnfinished('marker-missing', path, marker, data);
    return unfinished ?? (standing === 'current' ? { evidence: 'marker' } : {});
  }

  /** The first that exists decides. Its age does not matter: it names the very bytes. */
  *#hearSidecars(data: Data): Steps<SendersWord | Refusal> {
    for (const expected of this.#sidecars) {
      const { path = expected, status: sidecar } = (yield* this.#find(expected)) ?? {};
      if (sidecar?.kind !== 'file') continue;
      const unfinished = this.#refuseUnfinished('checksum-missing', path, sidecar, data);
      if (unfinished) return unfinished;
      const checksum = yield* readChecksum(
        path,
        sidecar.size,
        this.#file,
        this.#options.ignoreCase,
      );
      if (!checksum) continue;
      return 'reason' in checksum ? { result: checksum } : { evidence: 'checksum', checksum };
    }
    const listed = this.#sidecars.map((sidecar) => basename(sidecar)).join(' or ');
    return refusal('checksum-missing', `there is no checksum file ${listed}`);
  }

  *#find(path: string): Steps<{ path: string; status: Status } | undefined> {
    const found = yield* Spellings.for(this.#options).find(path);
    if (!found || found.path === this.#file) return undefined;
    const top = this.#options[TAKER]?.folder;
    return top && (yield* leadsOutOf(top, found.path)) ? undefined : found;
  }

  #refuseUnfinished(reason: Reason, path: string, status: Status, data: Data): Refusal | undefined {
    if (status.kind !== 'file') return undefined;
    const unfinished = () => refusal(reason, `${basename(path)} is still being written`);
    const usage = unlessExported(this.#usageOf(path, status, data), path);
    if (usage === 'held') return unfinished();
    // Nothing shows whether an empty marker is going to stay empty, and most are.
    if (usage === 'free' || status.size === 0) return undefined;

    const trackers = (this.#memory.stillness ??= new Map<string, StillnessTracker>());
    if (!trackers.has(path)) trackers.set(path, new StillnessTracker());
    const ageMs =
      ctimeAgeMs(status, clock.wallTime()) - (data.volume.sharesClock ? 0 : CLOCK_SKEW_MS);
    const stillMs = Math.max(trackers.get(path)!.watchedMs(status, clock.now()), ageMs);
    const remainingMs = (this.#options.quietMs ?? COMPANION_QUIET_MS) - stillMs;
    return remainingMs > 0 ? { ...unfinished(), remainingMs } : undefined;
  }

  #usageOf(path: string, status: Status, data: Data): Usage {
    const mayProbe =
      status.device === data.status.device && canProbe(data.volume, this.#options.lease);
    const probed = mayProbe ? unlessUnreadable(() => probe(path)) : 'unknown';
    const heard = probed === 'unknown' ? this.#heardOf(path, status, data) : undefined;
    heard?.flush();
    return heard?.opensOf(basename(path))?.usage ?? probed;
  }

  #heardOf(path: string, { isLink }: Status, { heard }: Data): Heard | undefined {
    return !isLink && dirname(path) === dirname(this.#file) ? heard : undefined;
  }
}
