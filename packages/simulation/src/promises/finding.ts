import type { Claim } from './claims.js';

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
