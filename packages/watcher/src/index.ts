/** @module @surewrite/watcher */
export type {
  RawEvent,
  RawType,
  ReadyEvent,
  RemovedEvent,
  RenamedEvent,
  RescanEvent,
  StalledEvent,
  WatchEvent,
  WatcherEvents,
} from './events.js';
export type { KnownFile, Recheck, UnfinishedFile, UnfinishedOptions } from './files.js';
export { TEMPORARY_NAMES } from './filter.js';
export type { Pattern, WatchOptions } from './options.js';
export { watch, type Watcher } from './watcher.js';
