// For the other Surewrite packages, which are released in step with this one. Not public API.
export { codeOf, explain, fileError } from './errors.js';
export { printable } from './printable.js';
export { incompleteCharacterLength } from './write/utf8.js';
