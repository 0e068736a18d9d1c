/** @module @surewrite/durable */
export { appendLocked, type AppendOptions } from './append/append.js';
export type { Owner } from './atomic/metadata.js';
export type { AtomicOptions } from './atomic/options.js';
export { writeAtomic, writeAtomicSync } from './atomic/write-atomic.js';
export { copyFile, type CopyOptions, type Progress } from './copy.js';
export { openFile, type OpenFileOptions, type PositionedFile } from './file/open-file.js';
export { withLock, type LockOptions } from './lock.js';
export { openLog, type Log, type LogOptions } from './log/log.js';
export { readLog, type Damage, type ReadLogOptions } from './log/read.js';
export { mapFile, type MapOptions, type MappedFile } from './map-file.js';
export { moveFile, type MoveOptions } from './move.js';
export { prefetch, type PrefetchOptions } from './prefetch.js';
export { removeTree } from './remove-tree.js';
export { shardPath, type ShardOptions } from './shard-path.js';
export type { Source } from './source.js';
export { tempFile, type TempFileOptions } from './temp-file.js';
export { syncVolume, volumeInfo, type VolumeInfo } from './volume.js';
