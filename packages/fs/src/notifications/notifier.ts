import type { CHANGE_KINDS } from '@surewrite/native';

/** A hint that something happened in a watched folder. */
export interface Notice {
  /** `named` is all that `fs.watch` says of a creation, a deletion or a move. */
  kind: (typeof CHANGE_KINDS)[number] | 'named';
  /** Under a recursive watch, a relative path. */
  name: string;
  isFolder?: boolean;
  /** The same in the two halves of a move. */
  cookie?: number;
  /** By the monotonic clock. */
  heardAt: number;
  /** Set if the next notice, which comes at once, is about the same name. */
  hasSequel?: boolean;
}

export type NoticeListener = (notice: Notice) => void;

/** The system's news of folders. */
export interface Notifier {
  readonly name: 'inotify' | 'ReadDirectoryChangesW' | 'fs.watch';
  /** Whether a tree takes one watch. On Windows it must: an open folder pins its parents' names. */
  readonly isRecursive: boolean;
  /** Whether it tells of opens and closes, of writes apart from attributes, and what is a folder. */
  readonly isExact: boolean;
  /** Returns the function that ends the watch. */
  watch(path: string, recursive: boolean, listener: NoticeListener): () => void;
  /** Passes on at once whatever the system has queued. */
  flush(): void;
  /** The same for a part that is small enough not to hold the event loop. True if that was all. */
  flushSome(): boolean;
  close(): void;
}
