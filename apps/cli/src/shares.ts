// What the command does about a share that is away.
import { exitIfShareIsBusy, onShareNews } from '@surewrite/fs';
import { printNote } from './output.js';

/** For a command that has no watcher, which would tell it. Returns the undo. */
export function noteShareNews(): () => void {
  return onShareNews(({ mountPoint, isAway }) =>
    printNote(`The share at ${mountPoint} ${isAway ? 'does not answer' : 'is back'}`),
  );
}

export function endIfShareIsBusy(): void {
  exitIfShareIsBusy(Number(process.exitCode ?? 0));
}
