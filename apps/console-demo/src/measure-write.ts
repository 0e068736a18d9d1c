import { writeFullSync, WriteError, type Sink, type Strategy } from '@surewrite/core';

export interface WriteMeasurement {
  calls?: number;
  refusals?: number;
  writeMs: number;
  failure?: WriteError;
}

/** Counts and times one full write. Failing is a result here, so it is returned and not thrown. */
export function measureWrite(
  target: number | Sink,
  bytes: Uint8Array,
  strategy: Strategy,
): WriteMeasurement {
  let counts = {};
  let failure: WriteError | undefined;
  const start = performance.now();
  try {
    writeFullSync(target, bytes, {
      strategy,
      onStats: ({ calls, refusals }) => (counts = { calls, refusals }),
    });
  } catch (error) {
    if (!(error instanceof WriteError)) throw error;
    failure = error;
  }
  return { ...counts, writeMs: performance.now() - start, failure };
}
