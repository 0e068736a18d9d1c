import { forEachInSlices } from '@surewrite/fs';
import { canProbe, probe } from '@surewrite/ready-check/internal';
import type { Listing } from '../known/listing.js';
import { compare, isSameFile } from '../known/stamp.js';
import { isSameFolder } from './coverage.js';
import type { Folder } from './folder.js';
import type { Tree } from './tree.js';

/** Where no close will be heard of, files changed this recently are probed at the start. */
const RECENT_US = 60_000_000;

/** A name at which a listing and the index disagree. */
export interface Finding {
  folder: Folder;
  name: string;
  /** `left` is also a name that now leads to another file. */
  what: 'left' | 'arrived' | 'changed';
}

function differenceAt(tree: Tree, folder: Folder, listing: Listing, index: number, name: string) {
  const [kind, stamp] = [listing.kindAt(index), listing.stampAt(index)];
  const child = folder.children.get(name);
  const known = folder.files.get(name);
  const candidate = folder.candidates.get(name);
  if (kind === 'unknown') return (child ?? candidate) ? undefined : 'changed';
  if (kind === 'folder' && child) {
    return child.isNew || isSameFolder(child.stamp, stamp) ? undefined : 'changed';
  }
  if (child || (known && kind !== 'file')) return 'left';
  if (kind === 'other') return undefined;
  if (kind === 'folder') {
    if (!tree.accepts(folder, name, true)) return undefined;
    if (!folder.isNew) return 'arrived';
    tree.names.enter(folder, name, stamp);
    return undefined;
  }
  const latest = candidate?.seen ?? known;
  if (latest && compare(latest, stamp, folder.volume?.keepsInodes) === 'none') return undefined;
  if (!tree.accepts(folder, name, false)) return undefined;
  if (known && !isSameFile(known, stamp)) return 'left';
  return latest ? 'changed' : 'arrived';
}

export async function findDifferences(
  tree: Tree,
  folder: Folder,
  listing: Listing,
  findings: Finding[],
): Promise<void> {
  if (listing.equals(folder.files.agreesWith)) return;
  // Set first, so that any change to the index meanwhile takes it back.
  folder.files.agreesWith = folder.volume?.isAway ? undefined : listing;
  const note = (name: string, what: Finding['what'] | undefined) => {
    if (!what) return;
    folder.files.agreesWith = undefined;
    findings.push({ folder, name, what });
  };
  const isGone = (name: string) =>
    listing.indexOf(name) < 0 && folder.candidates.get(name)?.missingSince === undefined;

  await forEachInSlices(Array(listing.count).keys(), (index) => {
    const name = listing.nameAt(index);
    note(name, differenceAt(tree, folder, listing, index, name));
  });
  await forEachInSlices(folder.files, ([name, stamp]) => {
    if (!isGone(name) || folder.volume?.hides(stamp)) return;
    if (tree.accepts(folder, name, false)) note(name, 'left');
  });
  for (const [name, { volume }] of folder.children) {
    if (isGone(name) && !volume?.isAway) note(name, 'left');
  }
}

/** Takes a listing as known, but for the files that are still being written. */
export async function passOver(tree: Tree, folder: Folder, listing: Listing): Promise<void> {
  const { startedAtUs, settings } = tree;
  const isLocal = folder.volume?.isLocal ?? false;
  // With a state, the close may come when no watcher is there to hear it.
  const willHearClose = tree.hearsCloses(folder) && settings.state === undefined;
  const mayProbe =
    !willHearClose && settings.lease !== false && (await canProbe(folder.path, isLocal));
  const nowUs = (Date.now() + 1) * 1000;

  const isUnfinished = (index: number) => {
    // Another machine's clock says nothing of ours.
    const changed = isLocal ? listing.changedAt(index) : 0;
    if (changed >= startedAtUs && changed <= nowUs) return true;
    if (!mayProbe || changed < startedAtUs - RECENT_US) return false;
    const name = listing.nameAt(index);
    return tree.accepts(folder, name, false) && isHeld(folder.pathOf(name));
  };

  folder.files.adopt(listing);
  folder.files.agreesWith = listing;
  for (const candidate of folder.candidates.values()) {
    if (candidate.wasWritten) candidate.wasOpenAtStart = true;
  }
  await forEachInSlices(Array(listing.count).keys(), (index) => {
    const kind = listing.kindAt(index);
    if (kind === 'other' || (kind === 'file' && !isUnfinished(index))) return;
    const name = listing.nameAt(index);
    if (!tree.accepts(folder, name, kind === 'folder')) return;
    if (kind === 'folder') return void tree.names.enter(folder, name, listing.stampAt(index));
    folder.files.delete(name);
    tree.hint(folder, name).isIntroduced = true;
  });
}

function isHeld(path: string): boolean {
  try {
    return probe(path) === 'held';
  } catch {
    // It cannot be read, so nothing says that it is being written.
    return false;
  }
}
