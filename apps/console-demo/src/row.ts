import { sha256 } from '@surewrite/test-support/rigs';

type Delivery = 'whole' | 'lost';

/** What a scene observed of one way of writing. Figures that it cannot observe are left out. */
export interface Observation {
  label: string;
  expected: Delivery;
  calls?: number;
  refusals?: number;
  /** The time spent writing, for programs that can time themselves. */
  writeMs?: number;
  /** The time of the whole program, start-up included, for those that cannot. */
  programMs?: number;
  /** The error that the writer saw. */
  error?: string;
  note?: string;
}

export interface MeasuredRow extends Observation {
  result: Delivery;
  sent: number;
  delivered: number;
  deliveredSha256: string;
}

/** A case that this machine cannot run. The note says what is missing. */
interface UnavailableRow {
  label: string;
  result: 'unavailable';
  note: string;
}

export type Row = MeasuredRow | UnavailableRow;

/** Judges by what the receiver holds, never by what the writer claims. */
export function judge(sent: Uint8Array, received: Uint8Array, seen: Observation): MeasuredRow {
  const deliveredSha256 = sha256(received);
  return {
    ...seen,
    result: deliveredSha256 === sha256(sent) ? 'whole' : 'lost',
    sent: sent.length,
    delivered: received.length,
    deliveredSha256,
  };
}

export function isUnexpected(row: Row): boolean {
  return row.result !== 'unavailable' && row.result !== row.expected;
}
