import fs from 'node:fs';
import { decodeName, systemPath } from '@surewrite/fs';
import type { Backend, NoticeListener } from './backend.js';

/** How many notices in one turn of the event loop suggest that the kernel's queue was full. */
const SUSPICIOUS_COUNT = 8192;

/** What Node alone offers. It drops an overflow without a word, so a flood is taken for one. */
export class FsWatchBackend implements Backend {
  readonly name = 'fs.watch';
  readonly isRecursive = process.platform === 'win32' || process.platform === 'darwin';
  readonly isExact = false;
  readonly #listeners = new Set<NoticeListener>();
  #countInTurn = 0;
  #turnEnd: NodeJS.Immediate | undefined;

  watch(path: string, recursive: boolean, listener: NoticeListener): () => void {
    const watcher = fs.watch(systemPath(path), { recursive, encoding: 'buffer' }, (type, name) => {
      if (this.#countInTurn++ === 0) this.#turnEnd = setImmediate(() => this.#endTurn());
      if (!name) return listener({ kind: 'overflow', name: '' });
      listener({ kind: type === 'rename' ? 'named' : 'touched', name: decodeName(name) });
    });
    // The scan that follows meets the cause, and reports it.
    watcher.on('error', () => listener({ kind: 'ended', name: '' }));
    this.#listeners.add(listener);
    return () => {
      this.#listeners.delete(listener);
      watcher.close();
    };
  }

  flush(): void {}

  close(): void {
    clearImmediate(this.#turnEnd);
  }

  #endTurn(): void {
    const wasFlooded = this.#countInTurn >= SUSPICIOUS_COUNT;
    this.#countInTurn = 0;
    if (!wasFlooded) return;
    for (const listener of [...this.#listeners]) listener({ kind: 'overflow', name: '' });
  }
}
