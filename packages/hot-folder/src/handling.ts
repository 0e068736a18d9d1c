import { join } from 'node:path';
import { SurewriteError } from '@surewrite/core';
import { fileError } from '@surewrite/core/internal';
import { clock, lstatIfThere, statusAt, type Steps } from '@surewrite/fs';
import { waitUntilReady, type ReadyOptions } from '@surewrite/ready-check';
import type { Claim } from './claims/claim.js';
import { toFailure, type Entry } from './claims/journal.js';
import { gatherCompanions } from './claims/take.js';
import type { FiledEvent } from './events.js';
import { Filing } from './filing.js';
import { callHandler, type Handler } from './job.js';
import type { HandlingOptions, Places } from './options.js';
import type { Runner } from './runner.js';

export interface HandlingHost {
  places: Places;
  runner: Runner;
  /** Disposes of a claim that holds only its journal. */
  clearAway(claim: Claim): Steps;
  report(error: SurewriteError): void;
}

/** The stages of a claim's life, each noted in its journal. Who calls them decides about retries. */
export class Handling {
  readonly maxInterruptions: number;
  readonly #handler: Handler;
  readonly #options: HandlingOptions & ReadyOptions;
  readonly #host: HandlingHost;

  constructor(handler: Handler, options: HandlingOptions & ReadyOptions, host: HandlingHost) {
    this.maxInterruptions = options.maxInterruptions ?? 3;
    this.#handler = handler;
    this.#options = options;
    this.#host = host;
  }

  /** Notes the start of an attempt, unless the file is given up. Without that note, none may run. */
  async begin(claim: Claim, signal?: AbortSignal): Promise<void> {
    const { runner } = this.#host;
    const { interruptions, attempts } = claim.history;
    if (interruptions >= this.maxInterruptions) {
      const message = `The process died ${interruptions} times while it handled this file`;
      return this.giveUp(claim, new SurewriteError(message, { code: 'ERR_INTERRUPTED' }));
    }
    try {
      if (attempts.length === 0 && !claim.isConfirmed) await this.#finishClaiming(claim, signal);
      const entry = { startedAt: new Date(clock.wallTime()).toISOString() };
      await runner.run(claim.write(entry, runner.sync));
      claim.history.add(entry);
    } catch (error) {
      throw fileError('begin to handle', claim.path, error);
    }
  }

  /** Rejects as the handler does. */
  async attempt(claim: Claim): Promise<void> {
    try {
      await callHandler(this.#handler, claim, this.#options);
    } catch (error) {
      await this.#note(claim, { error: toFailure(error) });
      throw error;
    }
    await this.#note(claim, { outcome: 'done' });
  }

  /** `reason` is for when it is not the last attempt's error. */
  async giveUp(claim: Claim, reason?: SurewriteError): Promise<void> {
    if (reason) await this.#note(claim, { error: { message: reason.message, code: reason.code } });
    await this.#note(claim, { outcome: 'failed' });
  }

  async fileAway(claim: Claim): Promise<FiledEvent> {
    const { places, runner } = this.#host;
    const { id, header, history } = claim;
    const { relativePath } = header;
    const type = history.outcome!;
    const filing = new Filing(claim, places, runner);
    try {
      const filed =
        type === 'done' && this.#options.deleteDone && (await this.#mayDelete(claim))
          ? void (await filing.delete())
          : await filing.file();
      await runner.run(this.#host.clearAway(claim));
      const path = filed ?? join(places.folder, relativePath);
      const event: FiledEvent = { type, path, id, relativePath, attempts: history.attempts.length };
      return type === 'failed' ? { ...event, error: history.error } : event;
    } catch (cause) {
      const { message, code } = fileError('move it to', places[type], cause);
      const words = `${relativePath} has been handled and stays claimed for now. ${message}`;
      throw new SurewriteError(words, { code, cause, path: claim.path });
    }
  }

  /** What a crash or a race may have left undone. */
  async #finishClaiming(claim: Claim, signal: AbortSignal | undefined): Promise<void> {
    const { places, runner } = this.#host;
    const { header } = claim;
    if (
      header.companions?.length &&
      !(await runner.run(lstatIfThere(join(places.folder, header.relativePath))))
    ) {
      await runner.run(gatherCompanions(claim, places.folder, false));
    }
    const obstacle = await runner.recheck(claim);
    if (!obstacle || obstacle.reason === 'missing') return;
    const { quietMs, lease } = this.#options;
    const { size, evidence } = await waitUntilReady(claim.path, {
      quietMs,
      lease,
      minSize: 0,
      signal,
    });
    const status = await runner.run(statusAt(claim.path, false));
    Object.assign(header, { size, evidence, modified: status?.modified });
  }

  /** Not if it may hold bytes that the handler has not seen. It is then filed as usual. */
  async #mayDelete(claim: Claim): Promise<boolean> {
    if (claim.history.filedAs !== undefined) return false;
    const { places, runner } = this.#host;
    const obstacle = await runner.recheck(claim);
    if (!obstacle || obstacle.reason === 'missing') return true;
    const why =
      obstacle.reason === 'in-use' ? 'is open for writing' : 'has changed since it was claimed';
    const message = `${claim.header.relativePath} ${why}, so it is kept in ${places.done} and not deleted`;
    this.#host.report(
      new SurewriteError(message, { code: 'ERR_SOURCE_REMAINS', path: claim.path }),
    );
    return false;
  }

  /** What has happened has happened, so a failure to write it down must not stop the filing. */
  async #note(claim: Claim, entry: Entry): Promise<void> {
    const { runner } = this.#host;
    await runner.run(claim.note(entry, runner.sync)).catch((error) => {
      this.#host.report(fileError('keep the journal in', claim.folder, error));
    });
  }
}
