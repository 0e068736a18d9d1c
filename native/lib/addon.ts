export type HandleKind =
  'file' | 'directory' | 'pipe' | 'socket' | 'message-socket' | 'terminal' | 'device';

/** Work that is running off the event loop. */
export type Task = { readonly brand: unique symbol };

export type TaskCallback = (error: Error | null, count?: number) => void;

/**
 * The addon's functions. The headers in `native/src` state each contract. A `position` of -1 is the
 * current one, and a `timeoutMs` of -1 is no limit.
 */
export interface Addon {
  /** Blocks until the task ends and returns its count, or undefined if time runs out first. */
  joinTask(task: Task, timeoutMs: number): number | undefined;
  /** Interrupts a task on its own thread. Its callback is still called. */
  cancelTask(task: Task): void;

  handleKind(fd: number): HandleKind;
  write(fd: number, pieces: readonly Uint8Array[], position: number): number;
  writeNow(fd: number, pieces: readonly Uint8Array[]): number;
  startWrite(
    fd: number,
    pieces: readonly Uint8Array[],
    position: number,
    ownThread: boolean,
    callback: TaskCallback,
  ): Task;
  waitWritable(fd: number, timeoutMs: number): void;
  startWaitWritable(fd: number, callback: TaskCallback): Task;

  hasWriter(fd: number): boolean;
  hasOtherOpener(fd: number): boolean;
  tryLock(fd: number): boolean;
  listHolders(path: string): Promise<{ pid: number; name: string }[]>;
}
