import {
  compare,
  forEachInSlices,
  isSameFile,
  isSameInode,
  type Listing,
  type Stamp,
} from '@surewrite/fs';
import type { Folder, Place } from '../index/folder.js';
import type { KnownTree } from '../index/known-tree.js';
import type { NameState } from '../tracking/state.js';

/** A name at which a listing and the index disagree. */
export interface Finding extends Place {
  /** `left` is also a name that now leads to another file. */
  what: 'left' | 'arrived' | 'changed';
}

export interface Comparison {
  tree: Pick<KnownTree, 'accepts'>;
  /** So that what is already being checked is not found again. */
  stateOf: (folder: Folder, name: string) => NameState | undefined;
  onSubfolder: (folder: Folder, name: string, stamp: Stamp) => void;
}

function differenceAt(
  { folder, name }: Place,
  listing: Listing,
  index: number,
  { tree, stateOf, onSubfolder }: Comparison,
): Finding['what'] | undefined {
  const status = listing.statusAt(index);
  const { kind } = status;
  const child = folder.children.get(name);
  const known = folder.files.get(name);
  const state = stateOf(folder, name);
  if (kind === 'unknown') return (child ?? state) ? undefined : 'changed';
  if (kind === 'folder' && child) {
    return child.isNew || isSameInode(child.stamp, status) ? undefined : 'changed';
  }
  if (child || (known && kind !== 'file')) return 'left';
  if (kind === 'folder' && tree.accepts(folder, name, true)) {
    if (!folder.isNew) return 'arrived';
    onSubfolder(folder, name, status);
  }
  if (kind !== 'file') return undefined;
  // A state file may have had the id rounded, by which no rename would be recognised.
  if (known && typeof status.inode === 'string' && isSameFile(known, status))
    known.inode = status.inode;
  const latest = state?.seen ?? known;
  if (latest && compare(latest, status, folder.traits.keepsInodes) === 'none') return undefined;
  if (!tree.accepts(folder, name, false)) return undefined;
  if (known && !isSameFile(known, status)) return 'left';
  return latest ? 'changed' : 'arrived';
}

/** Adds to `findings`. */
export async function findDifferences(
  folder: Folder,
  listing: Listing,
  comparison: Comparison,
  findings: Finding[],
): Promise<void> {
  // Set first, so that any change to the index meanwhile takes it back.
  folder.files.agreesWith = folder.volume?.isAway ? undefined : listing;
  const note = (name: string, what: Finding['what'] | undefined) => {
    if (!what) return;
    folder.files.agreesWith = undefined;
    findings.push({ folder, name, what });
  };
  const isGone = (name: string) =>
    listing.indexOf(name) < 0 && comparison.stateOf(folder, name)?.phase.is !== 'missing';

  await forEachInSlices(listing.indexes(), (index) => {
    const name = listing.nameAt(index);
    note(name, differenceAt({ folder, name }, listing, index, comparison));
  });
  await forEachInSlices(folder.files, ([name, stamp]) => {
    if (!isGone(name) || folder.volume?.hides(stamp)) return;
    if (comparison.tree.accepts(folder, name, false)) note(name, 'left');
  });
  for (const [name, { volume }] of folder.children) {
    if (isGone(name) && !volume?.isAway) note(name, 'left');
  }
}
