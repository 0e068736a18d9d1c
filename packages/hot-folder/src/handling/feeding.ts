import { posix } from 'node:path';
import { SurewriteError } from '@surewrite/core';
import { call, clock, unless, type Steps } from '@surewrite/fs';
import { enterSource } from '../intake/take.js';
import type { Site } from '../site.js';

/** The chance of a coincidence at which the warning is given, and the least of one generation. */
const CERTAIN = 1e-8;
const LEAST_CHANCE = 1e-3;
const MOST_CHANCE = 0.9;
/** Between two traces. Each is also given this many times the time that its listings took. */
const REST_MS = 1000;
const REST_FACTOR = 50;
/** Listing more would hold the event loop. */
const MOST_WAITING = 2000;
/** A trace whose files have not come up by then is given up. */
const PATIENCE_MS = 60_000;

/** The files that appeared while one handler ran. */
interface Generation {
  parent: string;
  children: Set<string>;
  startedAt: number;
  busyMsBefore: number;
  chance: number;
}

/** The file, and each folder above it: any of them may be what is new. */
function waysTo(path: string): string[] {
  return path === '.' ? [] : [path, ...waysTo(posix.dirname(path))];
}

/**
 * Notices a handler that writes into its own hot folder, again and again. It lists the folder around
 * one handler now and then, and follows what appeared to that file's own handler. A sender's file can
 * appear then too, but only as often as handlers are running, and seldom with a name like its parent's.
 */
export class Feeding {
  readonly #site: Site;
  readonly #countWaiting: () => number;
  #generation: Generation | undefined;
  #isTracing = false;
  #restUntil = 0;
  #busyMs = 0;

  constructor(site: Site, countWaiting: () => number) {
    this.#site = site;
    this.#countWaiting = countWaiting;
  }

  /** Runs a handler. */
  *around<Result>(relativePath: string, handling: Steps<Result>): Steps<Result> {
    const startedAt = clock.now();
    const chance = this.#chanceOf(relativePath, startedAt);
    if (chance === undefined) {
      const result = yield* handling;
      this.#busyMs += clock.now() - startedAt;
      return result;
    }
    this.#isTracing = true;
    try {
      const before = new Set(yield* this.#list(relativePath));
      const [listedAt, busyMsBefore] = [clock.now(), this.#busyMs];
      const result = yield* handling;
      const names = (yield* this.#list(relativePath)).filter((name) => !before.has(name));
      const children = new Set(names.map((name) => posix.join(posix.dirname(relativePath), name)));
      this.#busyMs += clock.now() - startedAt;
      this.#restUntil = clock.now() + Math.max(REST_MS, (listedAt - startedAt) * REST_FACTOR);
      const generation = { parent: relativePath, children, startedAt, busyMsBefore, chance };
      this.#generation = children.size > 0 ? generation : undefined;
      if (children.size > 0 && chance * LEAST_CHANCE <= CERTAIN) this.#warn();
      return result;
    } finally {
      this.#isTracing = false;
    }
  }

  /** That the trace up to this file is a coincidence. Undefined if the file is not to be traced. */
  #chanceOf(relativePath: string, now: number): number | undefined {
    const last = this.#generation;
    if (this.#isTracing || this.#countWaiting() > MOST_WAITING) return undefined;
    if (!last || !waysTo(relativePath).some((path) => last.children.has(path))) {
      const isWaiting = last && now - last.startedAt < PATIENCE_MS;
      return isWaiting || now < this.#restUntil ? undefined : 1;
    }
    const [name, parent] = [posix.basename(relativePath), posix.parse(last.parent)];
    const isNamedAfter = relativePath.length > last.parent.length && name.includes(parent.name);
    const busyShare = (this.#busyMs - last.busyMsBefore) / (now - last.startedAt);
    const chance = isNamedAfter ? 0 : Math.min(busyShare, 1);
    // A trace that tells nothing would list the folder for every file.
    if (chance > MOST_CHANCE) return void (this.#generation = undefined);
    return last.chance * Math.max(chance, LEAST_CHANCE);
  }

  *#list(relativePath: string): Steps<string[]> {
    try {
      using folder = yield* enterSource(this.#site.places.folder, relativePath);
      const names = folder && (yield* unless(['ENOENT'], call('readdir', folder.route)));
      return names ?? [];
    } catch {
      // The watcher lists it too, and reports the cause.
      return [];
    }
  }

  #warn(): void {
    const { folder } = this.#site.places;
    const message = `The handler seems to write into its own hot folder ${folder}, so each file makes another. Write beside the file or elsewhere, or exclude the output`;
    this.#site.reporter.warn(
      new SurewriteError(message, { code: 'ERR_FEEDS_ITSELF', path: folder }),
    );
  }
}
