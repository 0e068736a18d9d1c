// Calls that stay inside a folder, although other accounts may swap its names for links at any time.
import { sep } from 'node:path';
import { closedError, codeOf, hasPermissionModel } from '@surewrite/core/internal';
import { background, blocking } from './calls.js';
import { constants } from './flags.js';
import { syncFolder } from './folders.js';
import { statusAt } from './status-at.js';
import { call, type Steps } from './steps.js';

/** How entering fails if there is no such folder, or something else in its place. */
export const NO_FOLDER = ['ENOENT', 'ENOTDIR'];

const DESCRIPTORS = '/proc/self/fd';
/** Linux's O_PATH needs no right to read, and opens nothing on a share's server. */
const PIN_FLAGS = 0o1000_0000 | constants.O_DIRECTORY | constants.O_NOFOLLOW;

type Enter = (parent: PinnedFolder, name: string, depth: number) => Steps<PinnedFolder>;

let canPin: boolean | undefined;

function hasDescriptorPaths(): boolean {
  // Node's permission model judges a path as it is spelled.
  if (hasPermissionModel) return false;
  try {
    return process.platform === 'linux' && blocking.stat(DESCRIPTORS) !== undefined;
  } catch {
    // A sandbox that hides /proc.
    return false;
  }
}

const below = (folder: string, name: string) =>
  (folder.endsWith(sep) ? folder : folder + sep) + name;

/**
 * A folder that was reached through no link. On Linux it is held by a descriptor, so calls through
 * {@link at} go to this very folder, as with openat(2). Elsewhere it is checked once, on entering.
 */
export class PinnedFolder implements Disposable {
  readonly #route: string;
  readonly #fd: number | undefined;
  #isClosed = false;

  /** `path` is for people and other programs. Without `fd` it is trusted, links and all. */
  constructor(
    readonly path: string,
    fd?: number,
  ) {
    this.#fd = fd;
    this.#route = fd === undefined ? path : `${DESCRIPTORS}/${fd}`;
  }

  /** For our own calls. Once the descriptor is closed, its number may stand for any other. */
  get route(): string {
    if (this.#isClosed) throw closedError('folder', this.path);
    return this.#route;
  }

  at(name: string): string {
    return below(this.route, name);
  }

  pathOf(name: string): string {
    return below(this.path, name);
  }

  /** Fails with `ENOTDIR` for a link or a file. */
  *enter(name: string): Steps<PinnedFolder> {
    const path = this.pathOf(name);
    if ((canPin ??= hasDescriptorPaths())) {
      return new PinnedFolder(path, yield* call('open', this.at(name), PIN_FLAGS));
    }
    const kind = (yield* statusAt(path, false))?.kind;
    if (kind === 'folder') return new PinnedFolder(path);
    const [code, words] = kind ? ['ENOTDIR', 'not a directory'] : ['ENOENT', 'no such directory'];
    throw Object.assign(new Error(`${code}: ${words}, open '${path}'`), { code });
  }

  /** Goes down from a trusted path, by one step for each name. */
  static *open(
    top: string,
    names: readonly string[],
    enter: Enter = (parent, name) => parent.enter(name),
  ): Steps<PinnedFolder> {
    let folder = new PinnedFolder(top);
    for (const [depth, name] of names.entries()) {
      const parent = folder;
      try {
        folder = yield* enter(parent, name, depth);
      } finally {
        parent.close();
      }
    }
    return folder;
  }

  /** Whether a rename can lead from the one into the other. */
  *isOnMountOf(other: PinnedFolder): Steps<boolean> {
    const [own, others] = [yield* call('stat', this.route), yield* call('stat', other.route)];
    if (own?.dev !== others?.dev) return false;
    try {
      // A bind mount keeps the device. Linux compares the mounts before it refuses to rename a dot.
      if (process.platform === 'linux') yield* call('rename', this.at('.'), other.at('.'));
    } catch (error) {
      return codeOf(error) !== 'EXDEV';
    }
    return true;
  }

  /** Those who sync one folder at the same time share the call. */
  sync(): Steps<boolean> {
    return syncFolder(this.route, {}, this.path);
  }

  /** Puts the path in place of the route, in an error that is going to be shown. */
  reveal<Failure>(error: Failure): Failure {
    const route = new RegExp(`${DESCRIPTORS}/${this.#fd}(?!\\d)`, 'g');
    const texts = Object(error) as Record<string, unknown>;
    for (const key of ['message', 'path']) {
      const text = texts[key];
      if (typeof text === 'string') texts[key] = text.replace(route, () => this.path);
    }
    return error;
  }

  close(): void {
    if (this.#fd !== undefined && !this.#isClosed) blocking.close(this.#fd);
    this.#isClosed = true;
  }

  /** For a folder that has been removed. Its last close frees its blocks, and may wait for the disk. */
  async closeInBackground(): Promise<void> {
    const fd = this.#isClosed ? undefined : this.#fd;
    this.#isClosed = true;
    if (fd !== undefined) await background.close(fd);
  }

  [Symbol.dispose](): void {
    this.close();
  }
}
