import type { SurewriteError } from '@surewrite/core';
import {
  clock,
  forEachInSlices,
  immediate,
  isSameInode,
  run,
  runSync,
  statusAt,
  type Listing,
  type Notice,
  type Notifier,
} from '@surewrite/fs';
import { canProbe, type FollowedOpens, type Heard } from '@surewrite/ready-check/internal';
import type { RescanEvent } from '../events.js';
import type { Folder, Place } from '../index/folder.js';
import type { KnownTree } from '../index/known-tree.js';
import type { Settings } from '../options.js';
import type { ChangeListener, ScanKind } from './change.js';
import { findDifferences, type Comparison, type Finding } from './differences.js';
import { Links } from './links.js';
import { Notices } from './notices.js';
import { passOver } from './pass-over.js';
import { ScanTimer } from './scan-timer.js';
import { Scanner } from './scanner.js';
import { ShareChanges } from './share-changes.js';
import { followShares } from './share-news.js';
import { Watches } from './watches.js';

export interface SourcesOptions extends Pick<Comparison, 'stateOf'> {
  tree: KnownTree;
  settings: Settings;
  notifier: Notifier | undefined;
  onChange: ChangeListener;
  hasRoom: () => boolean;
  report: (error: SurewriteError) => void;
  warn: (warning: SurewriteError) => void;
}

interface ScanPlan {
  kind: ScanKind;
  /** Whether to list known subfolders too. */
  deep: boolean;
  passesOver?: boolean;
  /** Whether to list again after a finding: a rename during a scan shows only one of its ends. */
  twice?: boolean;
}

/** All the ways in which one tree hears of changes: notifications, polls and scans. */
export class Sources {
  /** The scans of new folders. What has left elsewhere may yet turn up in one. */
  readonly explorations = { running: new Set<Promise<void>>(), ended: 0 };
  readonly #options: SourcesOptions;
  readonly #startedAtUs = (clock.wallTime() + 1) * 1000;
  readonly #scans = new Set<Promise<void>>();
  readonly #notices: Notices;
  readonly #watches: Watches;
  readonly #links: Links;
  readonly #shareChanges = new ShareChanges();
  readonly #ignoreShares: () => void;
  readonly #scanner: Scanner;
  readonly #timer: ScanTimer;
  readonly #comparison: Comparison;
  #lastOverflow: Notice | undefined;

  constructor(options: SourcesOptions) {
    const { tree, settings, notifier, onChange, stateOf, hasRoom, report } = options;
    const { followSymlinks, pollIntervalMs, rescanIntervalMs } = settings;
    this.#options = options;
    this.#notices = new Notices(notifier, settings.events.size > 0);
    const watches = (this.#watches = new Watches({
      notifier,
      volumes: tree.volumes,
      followSymlinks,
      onNotice: (folder, notice) => this.#hear(folder, notice),
      onGap: (folder) => {
        this.#notices.opens.forget(folder);
        this.#shareChanges.release(folder);
        folder.files.agreesWith = undefined;
      },
      report,
    }));
    this.#links = new Links(watches, onChange);
    this.#scanner = new Scanner({ watches, rootName: tree.name, followSymlinks, report });
    this.#timer = new ScanTimer({
      pollIntervalMs,
      rescanIntervalMs,
      poll: () => this.#poll(),
      isQuietSince: (time) => !!notifier && this.#shareChanges.areQuietSince(watches.polled, time),
      routineScan: notifier && (() => this.#scan([tree.anchor], { kind: 'routine', deep: true })),
      overflowScan: () => this.rescan('overflow'),
      hasRoom,
    });
    this.#ignoreShares = followShares(tree, {
      ...options,
      onBack: () => void this.rescan('remounted'),
    });
    this.#comparison = {
      tree,
      stateOf,
      onSubfolder: (folder, name, stamp) => onChange({ type: 'subfolder', folder, name, stamp }),
    };
  }

  async start(passesOver: boolean): Promise<void> {
    const start = clock.now();
    await this.#scan([this.#options.tree.anchor], { kind: 'first', deep: true, passesOver });
    this.#timer.start(clock.now() - start);
  }

  /** Resolves when no scan is under way any more. */
  async stop(): Promise<void> {
    this.#timer.stop();
    this.#ignoreShares();
    await Promise.allSettled([...this.#scans, this.#links.watched, this.#shareChanges.released]);
  }

  /** Lets go of a folder that has left the index. */
  release(folder: Folder): void {
    this.#watches.release(folder);
    this.#links.release(folder);
  }

  rescan(reason: RescanEvent['reason']): Promise<void> {
    this.#options.onChange({ type: 'rescan', reason });
    const kind = reason === 'requested' ? 'routine' : 'other';
    return this.#scan([this.#options.tree.anchor], { kind, deep: true });
  }

  /** Resolves when every change that has happened by now has been yielded. */
  async catchUp(): Promise<void> {
    const { tree, notifier } = this.#options;
    notifier?.flush();
    await Promise.all([...this.#scans, this.#links.watched]);
    // Only inotify can be asked for all that it has queued.
    if (notifier?.isExact && !this.#timer.isOverflowDue) await this.#poll();
    else await this.#scan([tree.anchor], { kind: 'other', deep: true, twice: true });
  }

  /** Scans a folder that has just appeared or moved, or has lost its watch. */
  explore(folder: Folder): void {
    const { running } = this.explorations;
    const scan = this.#scan([folder], { kind: 'other', deep: true }).then(() => {
      running.delete(scan);
      this.explorations.ended++;
    });
    running.add(scan);
  }

  /** Has everything scanned, with a `rescan` event, as soon as the consumer has room. */
  scanAfterOverflow(): void {
    this.#timer.scanAfterOverflow();
  }

  isCovered(folder: Folder): boolean {
    return this.#watches.isCovered(folder);
  }

  hasExactNotices(folder: Folder): boolean {
    return !!this.#options.notifier?.isExact && this.#watches.isWatched(folder);
  }

  heardIn(folder: Folder): Heard | undefined {
    return this.hasExactNotices(folder) ? this.#notices.heardIn(folder) : undefined;
  }

  followOpens({ folder, name }: Place): FollowedOpens | undefined {
    const heard = this.heardIn(folder);
    return heard && this.#notices.opens.follow(folder, name, () => heard.flush());
  }

  /** The file may have a writer whose open was not heard. */
  doubtOpens({ folder, name }: Place): void {
    if (this.hasExactNotices(folder)) this.#notices.opens.doubt(folder, name);
  }

  noteAnnounced({ folder, name }: Place): void {
    this.#notices.opens.startOver(folder, name);
  }

  noteLink({ folder, name }: Place, isLink: boolean): void {
    if (this.#watchesLinksIn(folder)) this.#links.update(folder, name, isLink);
  }

  #watchesLinksIn(folder: Folder): boolean {
    const follows = this.#options.settings.followSymlinks || !folder.parent;
    return follows && this.#watches.isWatched(folder);
  }

  #hear(folder: Folder, notice: Notice): void {
    if (notice.kind === 'overflow') return this.#onOverflow(notice);
    if (notice.kind === 'ended') {
      this.#watches.keepTrying(folder);
      return this.explore(folder);
    }
    const change = this.#notices.toChange(folder, notice);
    if (!change) return;
    // A folder made anew can have the inode, and even the birth time, of the one before it.
    const child = change.kind === 'named' && change.folder.children.get(change.name);
    if (child) this.#watches.uncover(child);
    this.#options.onChange(change);
  }

  #onOverflow(notice: Notice): void {
    // Every watch is given the same notice.
    if (notice === this.#lastOverflow) return;
    this.#lastOverflow = notice;
    this.scanAfterOverflow();
    for (const folder of this.#options.tree.anchor.walk()) this.#notices.opens.forget(folder);
    this.#options.onChange({ type: 'notices-lost' });
  }

  #poll(): Promise<void> | undefined {
    const { tree } = this.#options;
    const scanPolled = () =>
      this.#scan([...this.#watches.polled], { kind: 'other', deep: false, twice: true });
    if (!tree.volumes.isAnyAway) return this.#isAllWatched() ? undefined : scanPolled();
    return run(tree.volumes.hasAnyReturned()).then((hasReturned) => {
      if (!hasReturned) return scanPolled();
      for (const folder of tree.anchor.walk()) this.#watches.keepTrying(folder);
      return this.rescan('remounted');
    });
  }

  /** Whether the path still leads to the folder that is watched: one call, to keep idling cheap. */
  #isAllWatched(): boolean {
    const { anchor, name, path } = this.#options.tree;
    const top = anchor.children.get(name);
    if (!top || this.#watches.polled.size > 1 || !this.#watches.isWatched(top)) return false;
    try {
      const status =
        anchor.traits.isLocal && !immediate.shareOf(path) && runSync(statusAt(path, true));
      return !!status && isSameInode(top.stamp, status);
    } catch {
      // The scan meets the same failure, and reports it.
      return false;
    }
  }

  #scan(folders: Folder[], plan: ScanPlan): Promise<void> {
    const scan = this.#find(folders, plan).finally(() => this.#scans.delete(scan));
    this.#scans.add(scan);
    return scan;
  }

  async #find(folders: Folder[], plan: ScanPlan): Promise<void> {
    const { onChange, stateOf } = this.#options;
    let findings: Finding[] = [];
    const crawl = () =>
      this.#scanner.crawl(folders, plan.deep, (...found) => this.#visit(...found, plan, findings));
    await crawl();
    if (plan.twice && findings.some(({ what }) => what !== 'changed')) {
      findings = [];
      await crawl();
    }
    // Departures first, so that an arrival can be recognised as one of them.
    await forEachInSlices(findings, ({ folder, name, what }) => {
      if (what === 'left') onChange({ type: 'departed', folder, name });
    });
    for (const turn of ['arrived', 'left', 'changed']) {
      await forEachInSlices(findings, ({ folder, name, what }) => {
        if (what !== turn) return;
        // No notice told of it, so none told who has it open.
        if (what === 'arrived' && !stateOf(folder, name)) this.doubtOpens({ folder, name });
        onChange({ type: 'found', folder, name, scan: plan.kind });
      });
    }
  }

  async #visit(folder: Folder, listing: Listing, plan: ScanPlan, findings: Finding[]) {
    if (listing.equals(folder.files.agreesWith)) return;
    if (this.#watchesLinksIn(folder)) this.#links.updateAll(folder, listing);
    if (!plan.passesOver || !folder.isNew) {
      return findDifferences(folder, listing, this.#comparison, findings);
    }
    const { tree, settings, onChange } = this.#options;
    // With a state, the close may come when no watcher is there to hear it.
    const willHearClose = this.hasExactNotices(folder) && settings.state === undefined;
    const mayProbe = !willHearClose && canProbe(folder.traits, settings.lease);
    return passOver(folder, listing, {
      tree,
      startedAtUs: this.#startedAtUs,
      mayProbe,
      ready: settings,
      onChange,
    });
  }
}
