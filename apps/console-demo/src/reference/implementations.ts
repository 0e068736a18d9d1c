import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { constants, tmpdir } from 'node:os';
import { join } from 'node:path';
import { writeFullSync, WriteError } from '@surewrite/core';
import { run, runWine, windowsPath, type Outcome } from '@surewrite/test-support/rigs';
import { ModelHandle, type SystemError } from '../model-handle.js';
import { nativeHarness, parseTraces, win32Harness, type Trace } from './harness.js';

/** Each error that a case can name, as POSIX and Win32 report it. */
const ERRORS = {
  'no memory': { code: 'ENOMEM', win32Code: 8 },
  'too large': { code: 'EMSGSIZE', win32Code: 122 },
  'no resources': { code: 'ENOBUFS', win32Code: 1450 },
  'disk full': { code: 'ENOSPC', win32Code: 112 },
} as const;

export type ErrorName = keyof typeof ERRORS;
type Platform = 'posix' | 'win32';

/** Some data, written `writes` times to one model of a handle. Lack of room is 'disk full'. */
export interface Case {
  data: Uint8Array;
  writes?: number;
  limit?: number;
  refusal?: ErrorName;
  takesAtMost?: number;
  room?: number;
}

export interface Result {
  writes: (Omit<Trace, 'status'> & { error?: string })[];
  received: Buffer;
}

export type Implementation = (testCase: Case) => Promise<Result>;

const DEFAULT_REFUSAL: ErrorName = 'no memory';
const ERROR_NAMES = Object.keys(ERRORS) as ErrorName[];

function statusOf(name: ErrorName, platform: Platform): number {
  return platform === 'win32' ? ERRORS[name].win32Code : constants.errno[ERRORS[name].code];
}

function systemErrorOf(name: ErrorName, platform: Platform): SystemError {
  const { code, win32Code } = ERRORS[name];
  return platform === 'win32' ? { win32Code } : { code };
}

function nameOf({ code, win32Code }: WriteError): string {
  const matches = (name: ErrorName) =>
    win32Code === undefined ? ERRORS[name].code === code : ERRORS[name].win32Code === win32Code;
  return ERROR_NAMES.find(matches) ?? code;
}

function writeInTypeScript(handle: ModelHandle, data: Uint8Array): Result['writes'][number] {
  let refusals = 0;
  try {
    const written = writeFullSync(handle, data, {
      onStats: (stats) => (refusals = stats.refusals),
    });
    return { offers: handle.offers.splice(0), refusals, written };
  } catch (error) {
    if (!(error instanceof WriteError)) throw error;
    const offers = handle.offers.splice(0);
    return { offers, refusals, written: error.bytesWritten, error: nameOf(error) };
  }
}

function inTypeScript(platform: Platform): Implementation {
  return ({ data, writes = 1, refusal = DEFAULT_REFUSAL, ...model }) => {
    const handle = new ModelHandle({
      ...model,
      refusal: systemErrorOf(refusal, platform),
      full: systemErrorOf('disk full', platform),
    });
    const results = Array.from({ length: writes }, () => writeInTypeScript(handle, data));
    return Promise.resolve({ writes: results, received: handle.drain() });
  };
}

function inC(
  platform: Platform,
  runHarness: (path: string, settings: string[]) => Promise<Outcome>,
): Implementation {
  const named = ({ status, ...trace }: Trace) => {
    if (status === 0) return trace;
    const name = ERROR_NAMES.find((name) => statusOf(name, platform) === status);
    return { ...trace, error: name ?? `status ${status}` };
  };
  return async ({ data, refusal = DEFAULT_REFUSAL, ...model }) => {
    const errors = { refusal: statusOf(refusal, platform), full: statusOf('disk full', platform) };
    const settings = Object.entries({ ...model, ...errors }).map((entry) => entry.join('='));
    const folder = mkdtempSync(join(tmpdir(), 'surewrite-case-'));
    try {
      const path = join(folder, 'data');
      writeFileSync(path, data);
      const { status, stdout, stderr } = await runHarness(path, settings);
      if (status !== 0) throw new Error(`run-case exited ${status}: ${stderr}`);
      return { writes: parseTraces(stderr).map(named), received: stdout };
    } finally {
      rmSync(folder, { recursive: true });
    }
  };
}

/** The default strategy's implementations behind one interface, so that one case runs on all. */
export const IMPLEMENTATIONS = {
  'TypeScript, POSIX errors': inTypeScript('posix'),
  'TypeScript, Win32 errors': inTypeScript('win32'),
  'C, native': inC('posix', (path, settings) => run([nativeHarness, path, ...settings])),
  'C, Win32 under Wine': inC('win32', (path, settings) =>
    runWine([win32Harness, windowsPath(path), ...settings]),
  ),
};
