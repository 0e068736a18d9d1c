/** @module @surewrite/core */
export {
  FileError,
  OptionError,
  SurewriteError,
  UnsupportedError,
  WaitError,
  WriteError,
  type ErrorDetails,
} from './errors.js';
export { guardStdio } from './guard/guard-stdio.js';
export type { GuardOptions } from './guard/options.js';
export type { PathLike } from './paths.js';
export type { WaitOptions } from './waiting.js';
export type { Chunk, Data } from './write/payload.js';
export type { Sink } from './write/sink-port.js';
export { STRATEGIES, type Strategy } from './write/strategy.js';
export type { Target } from './write/target.js';
export type { WriteStats } from './write/transfer.js';
export { writeFull, writeFullSync, type WriteOptions } from './write/write-full.js';
export type { Dropped } from './writer/drops.js';
export type { OpenOptions, RotateOptions, WriterOptions } from './writer/options.js';
export type { Callback } from './writer/parcel.js';
export { createWriter, type Writer } from './writer/writer.js';
export { retryWhileBusy, retryWhileBusySync, type RetryOptions } from './retry-while-busy.js';
