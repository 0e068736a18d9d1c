// For the other Surewrite packages, which are released in step with this one. Not public API.
export { MOST_SIDECAR_BYTES } from './checksum.js';
export { companionPath, sidecarsOf } from './companion-path.js';
export { describeObstacle, describeSize, describeWriters } from './describe.js';
export {
  Examiner,
  readsContent,
  type Context,
  type ExamineOptions,
  type Written,
} from './examiner.js';
export { hashOf } from './hash-of.js';
export type { KnownHolders } from './holder.js';
export { holdersIfKnown } from './holders.js';
export {
  NO_LEASE_ON_DISK,
  NO_LEASE_ON_SHARE,
  onlyQuietWarning,
  remedyFor,
  wantsAdvice,
  weaknessOf,
} from './only-quiet.js';
export { OpenCounts, type FollowedOpens, type Heard } from './open-counts.js';
export { readyRules, TAKER, type TakerOptions } from './options.js';
export { canProbe, probe } from './probe.js';
export { askOfVersion, recheck, remainingQuietMs, type RecheckOptions } from './recheck.js';
export { CHANGING, IN_USE, type Refusal } from './result.js';
export { fillingOf } from './shares/filling.js';
export { tryOwnFile } from './shares/grants.js';
export { listedNames } from './sidecar/index.js';
export { foldName, Spellings } from './spellings.js';
export { FALLBACK_QUIET_MS, STALLED_AFTER_MS } from './stillness.js';
