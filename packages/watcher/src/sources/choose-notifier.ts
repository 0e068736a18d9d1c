import { UnsupportedError, type SurewriteError } from '@surewrite/core';
import { fileError } from '@surewrite/core/internal';
import { createNotifier, type Notifier } from '@surewrite/fs';
import type { Settings } from '../options.js';

/** Undefined is polling. */
export function chooseNotifier(
  { poll, events }: Settings,
  report: (error: SurewriteError) => void,
): Notifier | undefined {
  const wantsReads = events.has('accessed');
  const onFailure = (error: unknown) => report(fileError('read', 'the notifications', error));
  const notifier = poll ? undefined : createNotifier({ wantsReads, onFailure });
  if (wantsReads && !notifier?.isExact) {
    throw new UnsupportedError(
      'Reads can be seen only on Linux, with the addon and without polling',
    );
  }
  return notifier;
}
