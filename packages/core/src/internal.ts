// For the other Surewrite packages, which are released in step with this one. Not public API.
// This also makes one file of what the entries share, and each file costs a millisecond to load.
export * from './index.js';
export { atExit } from './at-exit.js';
export { atFatalSignal } from './at-fatal-signal.js';
export { clock } from './clock.js';
export { closedError, codeOf, explain, fileError } from './errors.js';
export {
  callbackError,
  emitSafely,
  emitTo,
  reportTo,
  warnOfUnknownEvents,
  warnTo,
} from './listeners.js';
export { checkArgument, checkOptions, invalid, is, type Rule, type Rules } from './options.js';
export { resolveFrom, toPath } from './paths.js';
export {
  denial,
  descriptorCalls,
  fdatasync,
  hasPermissionModel,
  mayStartPrograms,
  mayUseNetwork,
  permitted,
} from './permission.js';
export { printable } from './printable.js';
export { Queue } from './queue.js';
export { isBusy } from './retry-while-busy.js';
export { hasNothingToSync } from './sync-folder.js';
export {
  abortError,
  Deadline,
  sleep,
  sleepSync,
  waitRules,
  watchLimits,
  withinLimits,
} from './waiting.js';
export { endsInHighSurrogate, incompleteCharacterLength } from './write/utf8.js';
export { sizeOf, toBytes, toPieces } from './write/payload.js';
