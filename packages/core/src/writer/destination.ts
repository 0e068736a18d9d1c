import fs from 'node:fs';
import { dirname } from 'node:path';
import { promisify } from 'node:util';
import { codeOf, explain, FileError, fileError } from '../errors.js';
import { toPath, type PathLike } from '../paths.js';
import { hasNothingToSync, syncFolder } from '../sync-folder.js';
import { DescriptorPort } from '../write/descriptor-port.js';
import type { Port } from '../write/port.js';
import { openPort, type Target } from '../write/target.js';

export interface OpenOptions {
  /** Whether to add to an existing file rather than empty it. Default: true. */
  append?: boolean;
  /** Whether to create missing parent folders. Default: false. */
  mkdir?: boolean;
  /** The permissions of a new file, before the umask. Default: `0o666`. */
  mode?: number;
}

/** What a writer writes to: a target that it was lent, or a file that it opened and must close. */
export class Destination {
  readonly port: Port;
  readonly path: string | undefined;
  /** Folders with new names in them, which the first sync must cover. */
  #unsyncedFolders: string[] = [];

  constructor(target: Target | PathLike, options: OpenOptions) {
    if (typeof target === 'string' || target instanceof URL) {
      this.path = toPath(target);
      this.port = openPort(this.#open(this.path, options));
    } else {
      this.port = openPort(target);
    }
  }

  async sync(): Promise<void> {
    if (!(this.port instanceof DescriptorPort)) return;
    const { fd } = this.port;
    try {
      const stats = fs.fstatSync(fd);
      if (!stats.isFile() && !stats.isBlockDevice()) return;
      await promisify(fs.fsync)(fd);
      for (const folder of this.#unsyncedFolders.splice(0)) await syncFolder(folder);
    } catch (cause) {
      if (hasNothingToSync(cause)) return;
      const message = `Cannot sync ${this.path ?? `descriptor ${fd}`}: ${explain(cause)}`;
      throw new FileError(message, {
        code: codeOf(cause) ?? 'UNKNOWN',
        cause,
        path: this.path,
        fd,
      });
    }
  }

  async close(): Promise<void> {
    if (this.path === undefined) return;
    try {
      await promisify(fs.close)(this.port.key as number);
    } catch (error) {
      // NFS may report a failed write no earlier than this.
      throw fileError('close', this.path, error);
    }
  }

  #open(path: string, { append = true, mkdir = false, mode }: OpenOptions): number {
    try {
      const firstMade = mkdir ? fs.mkdirSync(dirname(path), { recursive: true }) : undefined;
      const isNew = !fs.existsSync(path);
      for (let name = path; isNew && name.length >= (firstMade ?? path).length;) {
        this.#unsyncedFolders.push((name = dirname(name)));
      }
      return fs.openSync(path, append ? 'a' : 'w', mode);
    } catch (error) {
      throw fileError('open', path, error);
    }
  }
}
