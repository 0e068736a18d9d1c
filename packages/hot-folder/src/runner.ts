import { run, runSync, traitsOf, type Steps } from '@surewrite/fs';

/** Runs the small calls on a hot folder: on a local disk in place, which is quicker than the pool. */
export class Runner {
  readonly sync: boolean;
  readonly #folder: string;
  #mayBlock: boolean | undefined;

  constructor(folder: string, sync = false) {
    this.#folder = folder;
    this.sync = sync;
  }

  async run<Result>(steps: Steps<Result>): Promise<Result> {
    // If the folder is not there to ask, the steps will say so.
    this.#mayBlock ??= await run(traitsOf(this.#folder)).then(
      ({ isLocal }) => isLocal && !this.sync,
      () => undefined,
    );
    return this.#mayBlock ? runSync(steps) : run(steps);
  }
}
