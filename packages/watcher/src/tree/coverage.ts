import { FileError } from '@surewrite/core';
import { codeOf, explain } from '@surewrite/core/internal';
import { leadsNowhere, statIfThere } from '../known/read-listing.js';
import { isSameFile, stampOf, type Stamp } from '../known/stamp.js';
import type { Folder } from './folder.js';
import type { Tree } from './tree.js';

const LIMITS: Record<string, string> = {
  ENOSPC: 'the limit on inotify watches is reached; raise fs.inotify.max_user_watches',
  EMFILE: 'too many files are open; raise fs.inotify.max_user_instances or ulimit -n',
};

export function isSameFolder(one: Stamp | undefined, other: Stamp): boolean {
  return one?.device === other.device && isSameFile(one, other);
}

/** Sees to it that each folder of a tree is either watched or polled. */
export class Coverage {
  /** An anchor is always among them: nothing tells of a mount, or of a rename further up. */
  readonly polled = new Set<Folder>();
  readonly #tree: Tree;
  readonly #reported = new Set<unknown>();

  constructor(tree: Tree) {
    this.#tree = tree;
  }

  /** Comes before each listing, so that no change falls between the two. */
  async cover(folder: Folder): Promise<'covered' | 'missing' | 'loop'> {
    const stats = await statIfThere(folder.path, true);
    if (!stats?.isDirectory()) return 'missing';
    const stamp = stampOf(stats);
    if (folder.source && isSameFolder(folder.stamp, stamp)) return 'covered';
    for (let above = folder.parent; above?.parent; above = above.parent) {
      if (this.#tree.settings.followSymlinks && isSameFolder(above.stamp, stamp)) return 'loop';
    }
    await this.#findVolume(folder, stamp.device);
    const isInherited = await this.#isUnderRecursiveWatch(folder);
    if (folder.isDetached) return 'missing';
    folder.unwatch();
    folder.stamp = stamp;
    folder.source = isInherited ? "ancestor's watch" : this.#watch(folder);
    if (folder.isWatched && folder.parent) this.polled.delete(folder);
    else this.polled.add(folder);
    return 'covered';
  }

  /** For a folder that cannot be listed for now. */
  keepTrying(folder: Folder): void {
    folder.unwatch();
    if (!folder.isDetached) this.polled.add(folder);
  }

  async #findVolume(folder: Folder, device: number): Promise<void> {
    const { volumes } = this.#tree;
    if (folder.volume && folder.volume.device !== device) await volumes.check(folder.volume);
    if (folder.volume?.isAway) return;
    const above = folder.parent?.volume;
    const isSame = above?.device === device && !above.isAway;
    folder.volume = isSame ? above : await volumes.of(folder.path, device);
  }

  async #isUnderRecursiveWatch({ parent, volume, path }: Folder): Promise<boolean> {
    const { backend, settings } = this.#tree;
    if (!backend?.isRecursive || !parent?.parent || !parent.isWatched) return false;
    if (parent.volume !== volume) return false;
    return !settings.followSymlinks || !(await statIfThere(path, false))?.isSymbolicLink();
  }

  #watch(folder: Folder): Folder['source'] {
    const { backend, notices } = this.#tree;
    if (!backend || !folder.volume?.isLocal || folder.volume.isAway) return 'polling';
    try {
      const recursive = backend.isRecursive && folder.parent !== undefined;
      folder.endWatch = backend.watch(folder.path, recursive, (it) => notices.hear(folder, it));
      return 'own watch';
    } catch (error) {
      // The listing that follows meets these too.
      if (leadsNowhere(error) || codeOf(error) === 'EACCES') return 'polling';
      this.#reportOnce(folder.path, error);
      return 'polling';
    }
  }

  #reportOnce(path: string, cause: unknown): void {
    const code = codeOf(cause) ?? 'UNKNOWN';
    if (this.#reported.has(code)) return;
    this.#reported.add(code);
    const why = (process.platform === 'linux' ? LIMITS[code] : undefined) ?? explain(cause);
    const message = `Cannot watch ${path}: ${why}. Folders without a watch are polled`;
    this.#tree.report(new FileError(message, { code, cause, path }));
  }
}
