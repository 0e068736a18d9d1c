// For the other Surewrite packages, which are released in step with this one. Not public API.
export { describeObstacle, describeSize } from './describe.js';
export { holdersIfKnown } from './holders.js';
export { companionPath, sidecarsOf } from './companion.js';
export { Examiner, type Verdict } from './examiner.js';
export { readyRules } from './options.js';
export { canProbe, probe, type Usage } from './probe.js';
export type { Testimony } from './stillness.js';
