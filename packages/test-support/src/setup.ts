import fc from 'fast-check';

// The same cases on every run; FC_SEED and FC_RUNS explore further.
fc.configureGlobal({
  seed: Number(process.env.FC_SEED ?? 1789),
  numRuns: Number(process.env.FC_RUNS ?? 200),
});
