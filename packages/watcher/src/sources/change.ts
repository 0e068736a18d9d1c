import type { Listing, Notice, Stamp } from '@surewrite/fs';
import type { RescanEvent } from '../events.js';
import type { Folder, Place } from '../index/folder.js';

export interface NoticeChange extends Place {
  type: 'notice';
  kind: Notice['kind'];
  isFolder: boolean;
  heardAt: number;
  /** Whether it also stands for the creation or the writes that came just before it. */
  followsWrite: boolean;
  /** A write or close by somebody whose open was not heard. */
  hadUnheardOpen: boolean;
  /** For the second half of a move within the tree. */
  from: Place | undefined;
}

/** A routine scan has no reason to think that a notice was lost. */
export type ScanKind = 'first' | 'routine' | 'other';

/** What the sources yield. A change is a hint: the check that follows decides. */
export type Change =
  | NoticeChange
  /** A scan has found that the name is gone, or leads to another file. `found` follows. */
  | ({ type: 'departed' } & Place)
  /** A listing and the index disagree at the name. */
  | ({ type: 'found'; scan: ScanKind } & Place)
  /** A subfolder of a folder that is itself new. It is listed next. */
  | ({ type: 'subfolder'; stamp: Stamp } & Place)
  /** With `ignoreInitial`: a first listing that is to count as known. */
  | { type: 'initial-listing'; folder: Folder; listing: Listing }
  /** A file of that listing that is still being written. */
  | ({ type: 'unfinished-at-start' } & Place)
  /** The name is a link, and may now lead to something else. */
  | ({ type: 'link-changed'; kind: 'attributes' | 'touched' } & Place)
  | { type: 'notices-lost' }
  | { type: 'rescan'; reason: RescanEvent['reason'] };

export type ChangeListener = (change: Change) => void;
