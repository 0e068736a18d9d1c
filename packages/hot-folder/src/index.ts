/** @module @surewrite/hot-folder */
export type { Counters, Dispatcher, DispatcherEvents } from './dispatcher.js';
export type { Failure, FiledEvent, RetryEvent } from './events.js';
export { processFolder, type HotFolder, type HotFolderEvents } from './hot-folder.js';
export type { Handler, Job } from './handling/job.js';
export type { HandlingOptions, HotFolderOptions, IntakeOptions } from './options.js';
