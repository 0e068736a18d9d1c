// Faults of the hot folder that are yet to be mended. A run that meets one still passes, so each is
// matched by its cause and can hide nothing else. Whoever mends one deletes its entry.
import type { Blindness, Finding } from './finding.js';

const ABOUT_CONTENT: Finding['promise'][] = [
  'not while open',
  'no byte lost',
  'every version in the end',
];

/** The file is handled, and filed or deleted, while a writer that no lease could show still has it. */
const unseenWriter =
  (blindness: Blindness) =>
  ({ promise, claim }: Finding) =>
    ABOUT_CONTENT.includes(promise) &&
    !!claim?.writers.includes(blindness) &&
    claim.writers.every(Boolean);

const KNOWN_FAULTS = {
  /** With no journal, recovery takes the shortest name for the file. That may be the marker. */
  'powercut-wrong-file': ({ promise, claim }: Finding) =>
    ['only uploads are handled', 'every version in the end'].includes(promise) &&
    !!claim?.hasLostJournal &&
    claim.wasMarkerHandled,

  /** The open falls between the last check and the rename. Notices of it are not read afterwards. */
  'opened-at-the-claim': unseenWriter('opened after the last check'),

  /** The open was heard, and taken for a reader's. */
  'silent-writer': unseenWriter('silent for 5 s'),

  /** The notice of the open was merged or lost, or the folder had no watch yet. */
  'unheard-writer': unseenWriter('open not heard'),

  /** On a share or with `poll`, nothing tells of an open. */
  'polled-writer': unseenWriter('no notices'),
};

export type KnownFault = keyof typeof KNOWN_FAULTS;

export function knownFaultOf(finding: Finding): KnownFault | undefined {
  return (Object.keys(KNOWN_FAULTS) as KnownFault[]).find((name) => KNOWN_FAULTS[name](finding));
}
