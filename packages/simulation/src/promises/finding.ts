import type { Inode } from '../model/inode.js';

/** Why the hot folder could not know of a writer when it took the file. */
export type Blindness =
  'no notices' | 'opened after the last check' | 'open not heard' | 'silent for 5 s';

/** How a file came into a claim. */
export interface Claim {
  folder: Inode;
  /** For each writer that had it open: why we could not know, if we could not. */
  writers: (Blindness | undefined)[];
  /** A power cut kept the claim, and not the journal that names its file. */
  hasLostJournal: boolean;
  /** The handler was given the marker from this claim's folder. */
  wasMarkerHandled: boolean;
}

/** A promise that was broken. */
export interface Finding {
  promise:
    | 'no byte lost'
    | 'not while open'
    | 'not before it is finished'
    | 'each version once'
    | 'every version in the end'
    | 'only uploads are handled'
    | 'events add up to the disk'
    | 'knownFiles() is the disk'
    | 'settled() waits for all'
    | 'nothing touched outside'
    | 'nothing left after close'
    | 'no error';
  message: string;
  /** How the hot folder took the file, by which a known fault is recognised. */
  claim?: Claim;
}
