// For the other Surewrite packages, which are released in step with this one. Not public API.
export type { BigIntStats } from 'node:fs';
export type { FileHandle } from 'node:fs/promises';
export { clock } from '@surewrite/core/internal';
export { ACCESS_PATTERNS, type OpenFile, type TemporaryFile } from '@surewrite/native';
export { nameBeforeRemoval, OWN_PREFIX } from './aside.js';
export { background, blocking, immediate } from './calls.js';
export {
  isShortage,
  openPatiently,
  outwaitShortage,
  outwaitShortageAsync,
  untilAddonIsTried,
} from './descriptors.js';
export {
  cannotLock,
  cannotTellOfWriters,
  isFull,
  isGone,
  isNetworkError,
  leadsNowhere,
} from './errors.js';
export { isFileId, isSameId, toFileId, type FileId } from './file-id.js';
export { constants, isMacOs, isWindows, READ_FLAGS, SHARE_NONE } from './flags.js';
export { foldersCanSync, makeFolder, syncFolder, trySyncFolder } from './folders.js';
export { followLinks, routeOf, type Target } from './links.js';
export { listFolder, listNames } from './list-folder.js';
export { Listing } from './listing.js';
export { checkSpelling, decodeName, encodeName, rawPathOf, spellingError } from './names.js';
export { createNotifier } from './notifications/create-notifier.js';
export { NameWatches } from './notifications/name-watches.js';
export type { Notice, NoticeListener, Notifier } from './notifications/notifier.js';
export { tryLock, unlock } from './locks.js';
export { RecentMap } from './recent.js';
export { awayError, onShareNews } from './shares/connection.js';
export { isAnyShareMounted, type Mount } from './shares/mounts.js';
export { connectionOf } from './shares/connections.js';
export { dieOf, exitIfShareIsBusy } from './shares/ending.js';
export { SmbChanges } from './shares/smb-changes.js';
export { findStuckShare, unlessAway } from './shares/unless-away.js';
export { isWithin } from './within.js';
export {
  isSameFolder,
  matcherOf,
  nearlyRealPathOf,
  realPathOf,
  resolveFrom,
  toPath,
  toPlainPath,
} from './paths.js';
export { NO_FOLDER, PinnedFolder } from './pinned-folder.js';
export { readChunks, readFull, readLines } from './read.js';
export { removeChecked, rename, renameExclusive } from './rename.js';
export { compare, identityOf, isSameFile, isSameInode, type Stamp } from './stamp.js';
export { foldAliases, isOwnSpelling, namesHaveAliases, statusAt } from './status-at.js';
export { statusOf, type Status } from './status.js';
export {
  call,
  closing,
  inBackground,
  run,
  runInPlace,
  runSync,
  step,
  tidy,
  unless,
  type Steps,
} from './steps.js';
export { Timers } from './timers.js';
export { forEachInSlices, isSliceOver, nextTurn } from './turns.js';
export { traitsOf, UNKNOWN_TRAITS, type VolumeTraits } from './volumes.js';
