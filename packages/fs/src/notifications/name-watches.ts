import { basename, dirname } from 'node:path';
import type { Notice, NoticeListener, Notifier } from './notifier.js';

interface FolderWatch {
  listeners: Map<string, Set<NoticeListener>>;
  end: () => void;
}

/** Notices for single names. The names in one folder share a watch. */
export class NameWatches {
  readonly #notifier: Pick<Notifier, 'watch'>;
  readonly #folders = new Map<string, FolderWatch>();

  constructor(notifier: Pick<Notifier, 'watch'>) {
    this.#notifier = notifier;
  }

  /**
   * Also passes on `overflow`, and `ended`, which is the last. Returns the function that ends the
   * watch, and throws if the folder cannot be watched.
   */
  watch(path: string, listener: NoticeListener): () => void {
    const [parent, name] = [dirname(path), basename(path)];
    const folder = this.#folders.get(parent) ?? this.#watchFolder(parent);
    const listeners = folder.listeners.get(name) ?? new Set();
    folder.listeners.set(name, listeners.add(listener));
    return () => {
      if (listeners.delete(listener) && listeners.size === 0) folder.listeners.delete(name);
      if (folder.listeners.size === 0) folder.end();
    };
  }

  #watchFolder(path: string): FolderWatch {
    const listeners: FolderWatch['listeners'] = new Map();
    const passOn = (notice: Notice) => {
      if (notice.kind === 'ended') folder.end();
      const sets =
        notice.name === '' ? [...listeners.values()] : [listeners.get(notice.name) ?? []];
      for (const set of sets) for (const listener of [...set]) listener(notice);
    };
    const endWatch = this.#notifier.watch(path, false, passOn);
    const folder = {
      listeners,
      end: () => {
        if (this.#folders.get(path) !== folder) return;
        this.#folders.delete(path);
        endWatch();
      },
    };
    this.#folders.set(path, folder);
    return folder;
  }
}
