import type { Scene } from '../scene.js';
import { limitedHandle } from './limited-handle.js';
import { oldConsole } from './old-console.js';
import { processExit } from './process-exit.js';
import { stalledUpload } from './stalled-upload.js';
import { subversion } from './subversion.js';

/** In the order shown. */
export const SCENES: readonly Scene[] = [
  limitedHandle,
  subversion,
  oldConsole,
  processExit,
  stalledUpload,
];
