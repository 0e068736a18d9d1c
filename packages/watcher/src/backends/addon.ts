import { decodeName, systemPath } from '@surewrite/fs';
import { CHANGE_KINDS, type Addon, type ChangeBatch, type Notifier } from '@surewrite/native';
import type { Backend, Notice, NoticeListener } from './backend.js';

/** Long enough to gather a batch, and too short to matter beside the quiet time. */
const GATHER_MS = 4;

/** inotify or `ReadDirectoryChangesW`. */
export class AddonBackend implements Backend {
  readonly isRecursive = process.platform === 'win32';
  readonly isExact = !this.isRecursive;
  readonly name = this.isRecursive ? 'ReadDirectoryChangesW' : 'inotify';
  readonly #addon: Addon;
  readonly #wantsReads: boolean;
  readonly #onFailure: (error: unknown) => void;
  /** Two paths to one folder share a watch. */
  readonly #listeners = new Map<number, Set<NoticeListener>>();
  #notifier: Notifier | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(addon: Addon, wantsReads: boolean, onFailure: (error: unknown) => void) {
    this.#onFailure = onFailure;
    this.#addon = addon;
    this.#wantsReads = wantsReads;
  }

  watch(path: string, recursive: boolean, listener: NoticeListener): () => void {
    const notifier = (this.#notifier ??= this.#addon.openNotifier(() => this.#takeSoon()));
    const id = this.#addon.addWatch(notifier, systemPath(path), recursive, this.#wantsReads);
    const listeners = this.#listeners.get(id) ?? new Set();
    this.#listeners.set(id, listeners.add(listener));
    return () => {
      if (!listeners.delete(listener) || listeners.size > 0 || notifier !== this.#notifier) return;
      this.#listeners.delete(id);
      this.#addon.removeWatch(notifier, id);
    };
  }

  flush(): void {
    while (this.#passOnBatch());
  }

  close(): void {
    clearTimeout(this.#timer);
    if (this.#notifier) this.#addon.closeNotifier(this.#notifier);
    this.#notifier = this.#timer = undefined;
    this.#listeners.clear();
  }

  #takeSoon(): void {
    if (!this.#notifier) return;
    this.#timer ??= setTimeout(() => {
      this.#timer = undefined;
      if (this.#passOnBatch()) this.#takeSoon();
    }, GATHER_MS);
  }

  #take(): ChangeBatch | undefined {
    try {
      return this.#notifier && this.#addon.takeChanges(this.#notifier);
    } catch (error) {
      const listeners = [...this.#listeners.values()].flatMap((set) => [...set]);
      this.close();
      this.#onFailure(error);
      for (const listener of listeners) listener({ kind: 'ended', name: '' });
      return undefined;
    }
  }

  #passOnBatch(): boolean {
    const batch = this.#take();
    if (!batch) return false;
    const names = decodeName(batch.names).split('\0');
    const { fields } = batch;
    for (let at = 0; at < fields.length; at += 4) {
      const notice: Notice = {
        kind: CHANGE_KINDS[fields[at + 1]!]!,
        name: names[at / 4]!,
        isFolder: fields[at + 2] === 1,
        cookie: fields[at + 3],
      };
      const id = fields[at]!;
      for (const listeners of id < 0 ? [...this.#listeners.values()] : [this.#listeners.get(id)]) {
        listeners?.forEach((listener) => listener(notice));
      }
    }
    return true;
  }
}
