// For the other Surewrite packages, which are released in step with this one. Not public API.
export { renameExclusive } from './atomic/rename.js';
export { makeFolder, syncFolder } from './system/folders.js';
export {
  call,
  closing,
  lstatIfThere,
  run,
  runSync,
  tidy,
  unless,
  type Steps,
} from './system/steps.js';
