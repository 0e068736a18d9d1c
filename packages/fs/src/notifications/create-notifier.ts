import { immediate } from '../calls.js';
import { isWindows } from '../flags.js';
import { AddonNotifier, type AddonNotifierOptions } from './addon-notifier.js';
import { NodeNotifier } from './node-notifier.js';
import type { Notifier } from './notifier.js';

/** The best that this platform has. It opens nothing before its first watch. */
export function createNotifier(options: AddonNotifierOptions): Notifier {
  const addonNotifies = (process.platform === 'linux' || isWindows) && immediate.hasAddon();
  return addonNotifies ? new AddonNotifier(options) : new NodeNotifier();
}
