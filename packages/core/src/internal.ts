// For the other Surewrite packages, which are released in step with this one. Not public API.
export { codeOf, explain, fileError } from './errors.js';
export { printable } from './printable.js';
export { incompleteCharacterLength } from './write/utf8.js';
export { checkOptions, invalid, is, type Rules } from './options.js';
export { resolveFrom, toPath } from './paths.js';
export { isBusy } from './retry-while-busy.js';
export { hasNothingToSync, syncFolder } from './sync-folder.js';
export { waitRules, watchLimits, withinLimits } from './waiting.js';
