// For the other Surewrite packages, which are released in step with this one. Not public API.
export { renameExclusive } from './atomic/rename.js';
export { makeFolder } from './system/folders.js';
export { run, runSync } from './system/steps.js';
