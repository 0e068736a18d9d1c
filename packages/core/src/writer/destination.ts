import type { Target } from '../write/target.js';
import { Handle } from './handle.js';
import type { Parcel } from './parcel.js';

/** Where a writer's parcels go. The handle behind it may change from one to the next. */
export interface Destination {
  readonly path?: string;
  readonly handle: Handle | undefined;
  /**
   * Gets `handle` ready, and returns the offset up to which the parcel may be written to it, or
   * undefined if there is nothing to write to yet.
   */
  admit(parcel: Parcel): number | undefined;
}

/** A descriptor, `FileHandle` or sink, which stays the caller's. */
export function lentDestination(target: Target): Destination {
  return { handle: new Handle(target), admit: ({ records }) => records.bytes.length };
}
