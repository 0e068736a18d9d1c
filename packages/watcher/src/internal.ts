// For the other Surewrite packages, which are released in step with this one. Not public API.
export { compare, stampOf, type Stamp } from './known/stamp.js';
export { emitSafely, reportTo } from './listeners.js';
export { watchRules } from './options.js';
export { toPlainPath } from './roots.js';
export { announcedStamps } from './watcher.js';
