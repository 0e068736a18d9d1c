// What the product sees in place of Node, so that nothing reaches the real disk, clock or dice.
import { createHash } from 'node:crypto';
import { EventEmitter } from 'node:events';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import { devNull } from 'node:os';
import picomatch from 'picomatch';
import { SystemError } from '../model/errors.js';
import type { Random } from '../random.js';

const require = createRequire(import.meta.url);
const HARMLESS = /^node:(buffer|events|path|stream|string_decoder|url|util|zlib)$/;
const TIMERS = ['setTimeout', 'setInterval', 'setImmediate'] as const;

export const GLOBAL_NAMES = ['require', 'process', 'Math', 'performance', ...TIMERS] as const;
export type Globals = Record<(typeof GLOBAL_NAMES)[number], unknown>;

export interface Host {
  pid: number;
  uid: number;
  random: Random;
  /** For whatever the model has no answer to. */
  lacks(what: string): never;
  warn(warning: Error): void;
  isRunning(pid: number): boolean;
}

/** Every watcher compiles the same globs, which would be a large part of a run's time. */
const globs = new Map<string, RegExp>();

function makeRe(glob: string, options: picomatch.PicomatchOptions): RegExp {
  const key = `${options.flags} ${glob}`;
  if (!globs.has(key)) globs.set(key, picomatch.makeRe(glob, options));
  return globs.get(key)!;
}

export function globalsFor(host: Host): Globals {
  const { pid, uid, random } = host;
  const only = (name: string, members: object) =>
    new Proxy(members, {
      get: (_, key): unknown =>
        Reflect.get(members, key) ?? (() => host.lacks(`${name}.${String(key)}`)),
    });
  const hex = () => random.between(2 ** 28, 2 ** 32 - 1).toString(16);
  const modules: Record<string, object> = {
    picomatch: { makeRe },
    'node:crypto': { createHash, randomUUID: () => hex() + hex() },
    'node:os': { devNull, hostname: () => 'simulated' },
    'node:worker_threads': { isMainThread: true },
    'node:fs': {
      constants: fs.constants,
      // The door opens the null device once, to see that a descriptor is free.
      openSync: (path: string) => (path === devNull ? -1 : host.lacks(`fs.openSync of ${path}`)),
      closeSync: (fd: number) => fd === -1 || host.lacks('fs.closeSync'),
    },
  };
  const load = (name: string): unknown =>
    HARMLESS.test(name) ? require(name) : only(name, modules[name] ?? {});
  const process = Object.assign(new EventEmitter(), {
    pid,
    platform: 'linux',
    env: {},
    versions: {},
    cwd: () => '/',
    geteuid: () => uid,
    getBuiltinModule: load,
    emitWarning: (warning: Error) => host.warn(warning),
    kill(other: number, signal: unknown) {
      if (signal !== 0) host.lacks('process.kill');
      if (!host.isRunning(other)) throw new SystemError('ESRCH');
    },
    exit: () => host.lacks('process.exit'),
    nextTick: () => host.lacks('process.nextTick'),
    uptime: () => host.lacks('process.uptime'),
  });
  return {
    require: load,
    process,
    Math: Object.create(Math, { random: { value: () => random.next() } }),
    performance: only('performance', {}),
    setTimeout: () => host.lacks('setTimeout'),
    setInterval: () => host.lacks('setInterval'),
    setImmediate: () => host.lacks('setImmediate'),
  };
}
