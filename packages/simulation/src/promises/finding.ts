/** A promise that was broken. */
export interface Finding {
  promise:
    | 'no byte lost'
    | 'not while open'
    | 'not before it is finished'
    | 'each version once'
    | 'every version in the end'
    | 'only uploads are handled'
    | 'one handler at a time'
    | 'output stays with its job'
    | 'events add up to the disk'
    | 'knownFiles() is the disk'
    | 'settled() waits for all'
    | 'nothing touched outside'
    | 'nothing left after close'
    | 'no error';
  message: string;
}
