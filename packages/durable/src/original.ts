import { constants, type BigIntStats } from 'node:fs';
import { FileError } from '@surewrite/core';
import { codeOf, fileError, fileSystemOf, isBusy } from '@surewrite/core/internal';
import { loadAddon } from '@surewrite/native';
import { requireFile } from './errors.js';
import { background } from './system/calls.js';

const { O_NOCTTY, O_NONBLOCK, O_RDONLY } = constants;
// Another account's file, leases switched off, or a system without them.
const CANNOT_TELL = ['EACCES', 'EPERM', 'EINVAL', 'ENOTSUP', 'ENOLCK', 'ENOSYS'];

/** A file that is being copied or moved. Its errors are `EBUSY` for as long as it is being written. */
export class Original implements AsyncDisposable {
  stats!: BigIntStats;

  private constructor(
    readonly path: string,
    readonly fd: number,
  ) {}

  static async open(path: string, waitsForWriters: boolean): Promise<Original> {
    const fd = await background.open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY).catch((error) => {
      throw isBusy(error) ? error : fileError('read', path, error);
    });
    const original = new Original(path, fd);
    try {
      original.stats = await background.fstat(fd);
      requireFile(original.stats, path);
      if (waitsForWriters && (await original.#hasWriter()))
        throw original.#busy('is open for writing');
      return original;
    } catch (error) {
      await background.close(fd);
      throw error;
    }
  }

  async checkUnchanged(): Promise<void> {
    const { size, mtimeNs, ctimeNs } = await background.fstat(this.fd);
    const before = this.stats;
    if (size !== before.size || mtimeNs !== before.mtimeNs || ctimeNs !== before.ctimeNs) {
      throw this.#busy('changed while it was copied');
    }
  }

  [Symbol.asyncDispose](): Promise<void> {
    return background.close(this.fd);
  }

  async #hasWriter(): Promise<boolean> {
    const addon = loadAddon();
    try {
      return !!addon && (await fileSystemOf(this.path)).isLocal && addon.hasWriter(this.fd);
    } catch (error) {
      if (CANNOT_TELL.includes(codeOf(error)!)) return false;
      throw error;
    }
  }

  #busy(why: string): FileError {
    return new FileError(`The file ${this.path} ${why}`, { code: 'EBUSY', path: this.path });
  }
}
