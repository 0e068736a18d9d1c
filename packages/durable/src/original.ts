import { FileError } from '@surewrite/core';
import { fileError, isBusy, sleep } from '@surewrite/core/internal';
import {
  background,
  cannotTellOfWriters,
  clock,
  constants,
  immediate,
  isShortage,
  run,
  traitsOf,
  type BigIntStats,
} from '@surewrite/fs';
import { requireFile } from './errors.js';

const { O_NOCTTY, O_NONBLOCK, O_RDONLY } = constants;

/** A file that is being copied or moved. Its errors are `EBUSY` for as long as it is being written. */
export class Original implements AsyncDisposable {
  stats!: BigIntStats;
  #mayHaveWriter = false;

  private constructor(
    readonly path: string,
    readonly fd: number,
  ) {}

  static async open(path: string, waitsForWriters: boolean): Promise<Original> {
    const fd = await background.open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY).catch((error) => {
      throw isBusy(error) || isShortage(error) ? error : fileError('read', path, error);
    });
    const original = new Original(path, fd);
    try {
      original.stats = await background.fstat(fd);
      requireFile(original.stats, path);
      if (waitsForWriters) await original.checkNoWriter();
      return original;
    } catch (error) {
      await background.close(fd);
      throw error;
    }
  }

  async checkNoWriter(): Promise<void> {
    const hasWriter = await this.#hasWriter();
    if (hasWriter === true) throw this.#busy('is open for writing');
    this.#mayHaveWriter = hasWriter === 'unknown';
  }

  /** Where the system does not tell of writers, stillness is the only evidence. */
  async waitUntilStill(quietMs: number, signal: AbortSignal | undefined): Promise<void> {
    const ageMs = Math.max(0, clock.wallTime() - Number(this.stats.ctimeMs));
    if (this.#mayHaveWriter && ageMs < quietMs) await sleep(quietMs - ageMs, signal);
    await this.checkUnchanged();
  }

  async checkUnchanged(): Promise<void> {
    const { size, mtimeNs, ctimeNs } = await background.fstat(this.fd);
    const before = this.stats;
    if (size !== before.size || mtimeNs !== before.mtimeNs || ctimeNs !== before.ctimeNs) {
      throw this.#busy('is still changing');
    }
  }

  [Symbol.asyncDispose](): Promise<void> {
    return background.close(this.fd);
  }

  async #hasWriter(): Promise<boolean | 'unknown'> {
    try {
      return immediate.hasAddon() && (await run(traitsOf(this.path))).tellsOfWriters
        ? immediate.hasWriter(this.fd)
        : 'unknown';
    } catch (error) {
      if (cannotTellOfWriters(error)) return 'unknown';
      throw error;
    }
  }

  #busy(why: string): FileError {
    return new FileError(`The file ${this.path} ${why}`, { code: 'EBUSY', path: this.path });
  }
}
