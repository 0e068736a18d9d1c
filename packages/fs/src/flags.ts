import { constants } from 'node:fs';

export { constants };

export const isWindows = process.platform === 'win32';
export const isMacOs = process.platform === 'darwin';

/** Never blocks on a FIFO or on another program's lease, and never adopts a terminal. */
export const READ_FLAGS = constants.O_RDONLY | constants.O_NONBLOCK | constants.O_NOCTTY;

/** Windows only: libuv's UV_FS_O_EXLOCK, which opens with share mode none. */
export const SHARE_NONE = 0x1000_0000;

/** How many symbolic links Linux follows in one path. */
export const MOST_LINKS = 40;
