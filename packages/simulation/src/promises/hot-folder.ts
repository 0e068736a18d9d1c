import type { Job } from '@surewrite/hot-folder';
import { pathOf, type Inode } from '../model/inode.js';
import type { Process } from '../process/process.js';
import type { Instance, Service } from '../run/supervisor.js';
import type { World } from '../run/world.js';
import { CLAIMS, DONE, FAILED, INBOX, isUploadName, isWithin } from '../story/layout.js';
import { Claims } from './claims.js';
import { mayHaveLostUnsynced, MOST_INTERRUPTIONS, powerCutMayUndoClaim } from './exemptions.js';
import type { Finding } from './finding.js';
import { finishedUploads, optionsOf } from './uploads.js';

/** One call of the handler. */
interface Handling {
  inode: Inode;
  data: string;
  id: string;
  process: Process;
  hasReturned: boolean;
  /** What has happened since, while the file was not yet filed for good. */
  crash?: 'kill' | 'power cut';
}

const show = (data: string) => JSON.stringify(data.replace(/[.\0]/g, ''));

/** Runs hot folders, and holds them to their promises. */
export class HotFolderService implements Service {
  readonly #world: World;
  readonly #claims: Claims;
  readonly #handlings: Handling[] = [];
  #crashes = 0;

  constructor(world: World) {
    this.#world = world;
    this.#claims = new Claims(world);
  }

  start(process: Process): Instance {
    const world = this.#world;
    const { deleteDone, concurrency } = world.setup;
    const options = { ...optionsOf(world), deleteDone, concurrency, closeOnSigterm: false };
    const folder = process.modules.processFolder(
      INBOX,
      (job) => this.#handle(job, process),
      options,
    );
    folder.on('all', ({ type, path }) => process.isAlive && world.say('we', `${type} ${path}`));
    folder.on('error', ({ code, message }) => {
      if (!process.isAlive) return;
      // This one tells the user that a file was kept, which is no failure.
      if (code === 'ERR_SOURCE_REMAINS') world.say('we', message);
      else world.report({ promise: 'no error', message });
    });
    return {
      pause: () => folder.pause(),
      resume: () => folder.resume(),
      askIfSettled: () => void folder.drained(),
      close: () => folder.close(),
    };
  }

  noteCrash(kind: 'kill' | 'power cut'): void {
    this.#crashes++;
    if (kind === 'power cut') this.#claims.notePowerCut();
    for (const handling of this.#handlings) {
      if (kind === 'power cut') handling.crash = kind;
      else if (!handling.process.isAlive) handling.crash ??= kind;
    }
  }

  audit(): Finding[] {
    const findings: Finding[] = finishedUploads(this.#world).map(([path]) => ({
      promise: 'every version in the end',
      message: `${path} is still in the folder`,
    }));
    for (const inode of this.#world.volume.inodes) {
      if (inode.kind !== 'file' || inode.creator.isOurs || inode.data === '') continue;
      const fate = this.#badFateOf(inode);
      if (fate) findings.push({ ...fate, claim: this.#claims.of(inode) });
    }
    return findings;
  }

  #badFateOf(inode: Inode): Finding | undefined {
    const { data, links, history, entry } = inode;
    const path = pathOf(entry!);
    const about = `${entry!.name} with ${show(data)}`;
    if (links > 0 && isWithin(CLAIMS, path)) {
      return { promise: 'every version in the end', message: `${about} stays claimed` };
    }
    if (links > 0 && isWithin(FAILED, path) && this.#crashes < MOST_INTERRUPTIONS) {
      return { promise: 'every version in the end', message: `${about} has failed` };
    }
    const isIts = (it: Handling) => it.inode === inode && it.data === data && it.hasReturned;
    if (this.#handlings.some(isIts)) return undefined;
    const wasHandled = this.#handlings.some((it) => it.inode === inode && it.hasReturned);
    if (wasHandled && mayHaveLostUnsynced(this.#world.setup, inode)) return undefined;
    if (links > 0 && isWithin(DONE, path)) {
      return {
        promise: 'every version in the end',
        message: `${about} is done, and was not handled`,
      };
    }
    const removal = history.findLast(({ kind }) => kind === 'unlinked');
    if (links > 0 || !removal?.caller?.isOurs) return undefined;
    return { promise: 'no byte lost', message: `${about} is deleted, and was not handled` };
  }

  async #handle(job: Job, process: Process): Promise<void> {
    if (!process.isAlive) return;
    const world = this.#world;
    const { inode } = world.volume.find(job.path, false);
    const handling = { inode, data: inode.data, id: job.id, process, hasReturned: false };
    world.say('we', `handle ${job.relativePath} with ${show(inode.data)}, ${job.evidence}`);
    this.#claims.noteHandled(inode);
    this.#check(job, inode);
    this.#handlings.push(handling);
    const { handlerMs } = world.setup;
    if (handlerMs > 0) await new Promise<void>((resolve) => process.after(handlerMs, resolve));
    handling.hasReturned = true;
  }

  #check(job: Job, inode: Inode): void {
    const report = (promise: Finding['promise'], what: string) =>
      this.#world.report({
        promise,
        message: `${job.name} ${what}`,
        claim: this.#claims.of(inode),
      });
    if (!isUploadName(job.name) || inode.creator.isOurs)
      report('only uploads are handled', 'is none');
    else if (inode.writers.length > 0) report('not while open', 'is open for writing');

    const earlier = this.#handlings.findLast((it) => it.inode === inode && it.data === inode.data);
    if (!earlier || (earlier.crash === 'power cut' && powerCutMayUndoClaim(this.#world.setup)))
      return;
    if (!earlier.crash) report('each version once', 'is handled again');
    else if (!job.interrupted || job.id !== earlier.id) {
      report('each version once', 'is handled again after a crash, as if it were new');
    }
  }
}
