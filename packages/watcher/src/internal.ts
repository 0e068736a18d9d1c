// For the other Surewrite packages, which are released in step with this one. Not public API.
export { announcedStamps, stampOf, type Stamp } from './known/stamp.js';
export { emitSafely, reportTo } from '@surewrite/core/internal';
export { watchRules } from './options.js';
export { isWithin, realPathOf, toPlainPath } from './roots.js';
export { announceAgain, isSettled, sharersOf, unfinishedFiles } from './insight.js';
