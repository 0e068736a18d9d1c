import { UnsupportedError, type SurewriteError } from '@surewrite/core';
import { fileError } from '@surewrite/core/internal';
import { loadAddon } from '@surewrite/native';
import type { Settings } from '../options.js';
import { AddonBackend } from './addon.js';
import type { Backend } from './backend.js';
import { FsWatchBackend } from './fs-watch.js';

export function chooseBackend(
  { poll, events }: Settings,
  report: (error: SurewriteError) => void,
): Backend | undefined {
  const wantsReads = events.has('accessed');
  const addon = ['linux', 'win32'].includes(process.platform) && loadAddon();
  const onFailure = (error: unknown) => report(fileError('read', 'the notifications', error));
  const best = addon ? new AddonBackend(addon, wantsReads, onFailure) : new FsWatchBackend();
  const backend = poll ? undefined : best;
  if (wantsReads && !backend?.isExact) {
    throw new UnsupportedError(
      'Reads can be seen only on Linux, with the addon and without polling',
    );
  }
  return backend;
}
