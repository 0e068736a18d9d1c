import { fileURLToPath } from 'node:url';

const built = (path: string) => fileURLToPath(new URL(`../../build/${path}`, import.meta.url));

/** The builds of reference/harness/run_case.c, which documents the arguments. */
export const nativeHarness = built('host/run-case');
export const win32Harness = built('win32/run-case.exe');

/** What happened during one full write. */
export interface Trace {
  /** The size offered in each system call. */
  offers: number[];
  refusals: number;
  written: number;
  /** 0, the system's error number, or `STALLED`. */
  status: number;
}

/** `SW_ESTALLED` in reference/system.h. */
export const STALLED = -1;

export function parseTraces(stderr: string): Trace[] {
  return stderr
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line) as Trace);
}
