import { basename, join } from 'node:path';
import { SurewriteError } from '@surewrite/core';
import { call, clock, inBackground, statusAt, type Status, type Steps } from '@surewrite/fs';
import type { NotReady, ReadyOptions } from '@surewrite/ready-check';
import {
  companionPath,
  Examiner,
  IN_USE,
  sidecarsOf,
  TAKER,
} from '@surewrite/ready-check/internal';
import type { StalledEvent } from '@surewrite/watcher';
import type { Claim } from '../claims/claim.js';
import { idOf, isVersion, versionOf, type Version } from '../claims/header.js';
import { lookAt } from '../claims/sight.js';
import { relativePathOf } from '../intake/claiming.js';
import { gatherLateCompanions } from '../intake/take.js';
import type { Later } from '../later.js';
import type { HandlingOptions } from '../options.js';
import type { Site } from '../site.js';

export const CHANGED = 'ERR_FILE_CHANGED';
/** A file fails when this many versions have changed under their handlers. */
const MOST_CHANGES = 5;
const LOOK_MS = 100;
const STALLED_LOOK_MS = 1000;
/** `drained` waits this long for a writer to leave, beyond the quiet time. */
const PATIENCE_MS = 2000;
const EDIT_ADVICE = 'If the handler writes to its file, set editsInPlace';

export type VersionOptions = HandlingOptions & ReadyOptions & { stalledAfterMs?: number };

export interface VersionListener {
  onStalled?(event: StalledEvent): void;
  /** The handler has seen an earlier version, whose id and attempts these are. */
  onNewVersion?(claim: Claim, earlier: { id: string; attempts: number }, why: SurewriteError): void;
}

/** A claim's wait for its file to be finished. */
interface Wait {
  since: number;
  /** When the file was last seen to change, and to what. */
  changedAt: number;
  seen?: Version;
  quietMs: number;
  isStallTold: boolean;
  examiner?: Examiner;
}

/** Sees to it that a claimed file is handled and filed only as a finished version. */
export class Versions {
  readonly #site: Site;
  readonly #options: VersionOptions;
  readonly #listener: VersionListener;
  readonly #waits = new WeakMap<Claim, Wait>();
  /** Those whose file may hold bytes that no handler has seen, and so is never deleted. */
  readonly #doubted = new WeakSet<Claim>();

  constructor(site: Site, options: VersionOptions, listener: VersionListener) {
    this.#site = site;
    this.#options = options;
    this.#listener = listener;
  }

  isDoubted(claim: Claim): boolean {
    return this.#doubted.has(claim);
  }

  /** Undefined once the claim's version is that of its file. A new one starts the job over. */
  *settle(claim: Claim): Steps<Later | undefined> {
    const { volume } = this.#site.runner;
    const { history, version } = claim;
    const hadNoWriter = claim.proof === 'lease';
    const { status, writers } = yield* lookAt(claim, volume, this.#options.lease);
    if (status?.kind !== 'file') {
      this.#refuseOtherKind(claim, status);
      return void this.#endWait(claim);
    }
    // No sender knows this folder, so none can put another file in it.
    const isReplaced = volume.keepsInodes && (version.inode ?? status.inode) !== status.inode;
    const isEdited = history.wasAttempted && (isReplaced || this.#options.editsInPlace);
    const isSame = isVersion(status, version) && writers !== 'changed';
    if (writers === 'held') claim.proof = undefined;
    if (writers === 'held' && (isSame || isEdited)) return this.#wait(claim, status, IN_USE);
    if (!isSame && !isEdited) return yield* this.#awaitNewVersion(claim, status, hadNoWriter);

    if (writers === 'free') claim.proof = 'lease';
    if (!isSame || isReplaced || version.inode === undefined)
      claim.note({ edited: versionOf(status, version.evidence) });
    return void this.#endWait(claim);
  }

  /** A handler may leave anything under its file's name, but is given only a file. */
  #refuseOtherKind(claim: Claim, status: Status | undefined): void {
    if (!status) return;
    this.#doubted.add(claim);
    if (claim.history.outcome) return;
    const message = `It is a ${status.kind}, not a file`;
    claim.note({ error: { message, code: 'ERR_NOT_A_FILE' } });
    claim.note({ outcome: 'failed' });
  }

  *#awaitNewVersion(claim: Claim, status: Status, hadNoWriter: boolean): Steps<Later | undefined> {
    const wait = this.#waitOf(claim);
    yield* gatherLateCompanions(claim, this.#site.places.folder, true);
    const examiner = (wait.examiner ??= this.#examinerOf(claim));
    const look = yield* inBackground(async () => {
      const it = await examiner.look();
      return (await it.handle?.close(), it);
    });
    const latest = yield* statusAt(claim.route, false);
    if (!look.handle) {
      const isWritten = !['changing', 'in-use', 'missing'].includes(look.result.reason);
      if (!isWritten || !wait.isStallTold)
        return this.#wait(claim, status, look.result, look.remainingMs);
      return this.#fail(
        claim,
        status,
        `It changed after it was claimed, and now ${look.result.message}`,
      );
    }
    const version = versionOf(status, look.result.evidence);
    if (!latest || !isVersion(latest, version)) return { afterMs: 0, awaitedBy: 'drained' };
    const isLinked = Number((yield* call('lstat', claim.route))?.nlink) > 1;
    this.#accept(claim, version, hadNoWriter && !isLinked);
    return undefined;
  }

  /** `isUnreachable`: no sender had the file open, or has a name for it. */
  #accept(claim: Claim, version: Version, isUnreachable: boolean): void {
    const { id, firstId, header, history } = claim;
    const { relativePath } = header;
    const say = (words: string) => {
      const warning = new SurewriteError(`${relativePath} ${words}`, {
        code: CHANGED,
        path: claim.path,
      });
      this.#site.reporter.warn(warning);
      return warning;
    };
    this.#endWait(claim);
    claim.proof = version.evidence === 'no-writer' ? 'lease' : undefined;
    // Format 1 did not tell a change from a copy of the claim that lost its times.
    const keepsId = claim.version.inode === undefined;
    const isOwnEdit = isUnreachable && history.wasAttempted && history.changes > 0;
    if (keepsId || isOwnEdit) {
      if (history.outcome) this.#doubted.add(claim);
      if (!keepsId)
        say(`changed again with no sender in sight, so it is taken as it is. ${EDIT_ADVICE}`);
      return claim.note({ edited: version });
    }
    const earlier = history.wasAttempted && { id, attempts: history.attempts.length };
    claim.note({ changed: { ...version, id: idOf(firstId, version.size, version.modified) } });
    if (history.changes >= MOST_CHANGES) {
      this.#fail(
        claim,
        version,
        `It changed each of the ${history.changes} times that it was handled. ${EDIT_ADVICE}`,
      );
    } else if (earlier) {
      const why = say('changed while it was handled, and is handled again as a new version');
      this.#listener.onNewVersion?.(claim, earlier, why);
    }
  }

  #fail(
    claim: Claim,
    { size, modified, inode }: Omit<Version, 'evidence'>,
    message: string,
  ): undefined {
    this.#endWait(claim);
    claim.note({ edited: { size, modified, inode, evidence: 'quiet' } });
    claim.note({ error: { message, code: CHANGED } });
    claim.note({ outcome: 'failed' });
  }

  /** The marker has been given, but the new bytes must pass the other checks. */
  #examinerOf(claim: Claim): Examiner {
    const { quietMs, lease, checkFormat, predicate } = this.#options;
    const { folder } = this.#site.places;
    const { relativePath, companions } = claim.header;
    const sidecars = sidecarsOf(this.#options).map((template) =>
      companionPath('checksum', template, join(folder, relativePath)),
    );
    const travelled = sidecars.find((path) => companions.includes(relativePathOf(folder, path)));
    const sidecar = travelled ? claim.folder.pathOf(basename(travelled)) : sidecars[0];
    const checksum = sidecar === undefined ? undefined : () => sidecar;
    const checks = { quietMs, lease, checkFormat, predicate, checksum, minSize: 0 };
    return new Examiner(claim.path, { ...checks, [TAKER]: { quietMs: LOOK_MS, folder } });
  }

  #endWait(claim: Claim): void {
    claim.isUnfinished = false;
    this.#waits.delete(claim);
  }

  #waitOf(claim: Claim): Wait {
    claim.isUnfinished = true;
    const now = clock.now();
    const wait = this.#waits.get(claim) ?? {
      since: now,
      changedAt: now,
      quietMs: 0,
      isStallTold: false,
    };
    this.#waits.set(claim, wait);
    return wait;
  }

  #wait(claim: Claim, status: Status, { reason, message }: NotReady, remainingMs = 0): Later {
    const { stalledAfterMs = 30_000 } = this.#options;
    const [wait, now] = [this.#waitOf(claim), clock.now()];
    if (wait.seen && !isVersion(status, wait.seen))
      [wait.changedAt, wait.isStallTold] = [now, false];
    wait.seen = versionOf(status, 'quiet');
    wait.quietMs = Math.max(wait.quietMs, remainingMs);
    if (!wait.isStallTold && reason !== 'changing' && now - wait.changedAt >= stalledAfterMs) {
      wait.isStallTold = true;
      this.#listener.onStalled?.({
        type: 'stalled',
        path: claim.path,
        reason,
        message,
        size: status.size,
      });
    }
    const isAwaited = now - wait.since < wait.quietMs + PATIENCE_MS;
    const afterMs = remainingMs || (isAwaited ? LOOK_MS : STALLED_LOOK_MS);
    return { afterMs, awaitedBy: isAwaited ? 'drained' : 'nobody' };
  }
}
