import type { HandleTraits } from './strategy.js';

/**
 * How long a call may hold the thread.
 * - `blocking`: as long as the handle likes.
 * - `inline`: for a disk, but not for a reader.
 * - `background`: for neither.
 */
export type Patience = 'blocking' | 'inline' | 'background';

/** A write that is still running. */
export interface PendingWrite {
  readonly count: Promise<number>;
  /** Whether it waits for a disk, and so will end by itself, rather than for a reader. */
  readonly endsByItself?: boolean;
  /** Blocks for the count; undefined if time runs out. */
  join?(timeoutMs: number): number | undefined;
  cancel?(): void;
}

/** The system's way to wait until a handle has room. Both may return early. */
export interface RoomWaiter {
  waitSync(timeoutMs: number): void;
  /** Returns the function that cancels the wait. */
  wait(callback: (error: Error | null) => void): () => void;
}

/** The one face that descriptors and sinks show to the write loop. */
export interface Port extends HandleTraits {
  /** Writes with the same key keep their order. */
  readonly key: number | object;
  readonly room?: RoomWaiter;
  write(
    pieces: Uint8Array[],
    position: number | undefined,
    patience: Patience,
  ): number | PendingWrite;
  /**
   * Only for a handle that other processes' writes can cut into, a pipe or a stream socket: gives
   * each piece a call of its own. It does not wait for the reader, or with `mayLinger` for a moment.
   */
  readonly writeEach?: (pieces: Uint8Array[], mayLinger: boolean) => number;
}
