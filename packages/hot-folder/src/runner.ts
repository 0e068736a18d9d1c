import { run, runSync, traitsOf, type Steps, type VolumeTraits } from '@surewrite/fs';
import type { NotReady, ReadyOptions } from '@surewrite/ready-check';
import { recheck } from '@surewrite/ready-check/internal';
import type { Claim } from './claims/claim.js';

/** Runs the small calls on a hot folder: on a local disk in place, which is quicker than the pool. */
export class Runner {
  readonly sync: boolean;
  readonly #folder: string;
  readonly #options: ReadyOptions;
  #volume: VolumeTraits | undefined;

  constructor(folder: string, { sync = false, lease }: ReadyOptions) {
    this.#folder = folder;
    this.#options = { lease };
    this.sync = sync;
  }

  async run<Result>(steps: Steps<Result>): Promise<Result> {
    // If the folder is not there to ask, the steps will say so.
    this.#volume ??= await run(traitsOf(this.#folder)).catch(() => undefined);
    return this.#volume?.isLocal && !this.sync ? runSync(steps) : run(steps);
  }

  /** Why the claimed file is not the finished version that was claimed, if it is not. */
  recheck({ path, header }: Claim): Promise<NotReady | undefined> {
    const { size, modified } = header;
    return this.run(recheck(path, { size, modified }, this.#options, { volume: this.#volume }));
  }
}
