import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import type { Addon } from './addon.js';
import { systemError } from './system-error.js';

export * from './addon.js';
export type { SystemError } from './system-error.js';

/** The addon, or why there is none. */
export type AddonStatus = { addon: Addon; path: string } | { addon?: undefined; reason: string };

function load(): AddonStatus {
  const disabled = process.env.SUREWRITE_NO_NATIVE;
  if (disabled && disabled !== '0') return { reason: 'SUREWRITE_NO_NATIVE is set' };

  const target = `${process.platform}-${process.arch}`;
  try {
    const path = fileURLToPath(new URL(`../prebuilds/${target}/surewrite.node`, import.meta.url));
    if (!existsSync(path)) return { reason: `there is no build for ${target} at ${path}` };
    const module = { exports: {} as Addon & { setErrorFactory(make: typeof systemError): void } };
    process.dlopen(module, path);
    module.exports.setErrorFactory(systemError);
    return { addon: module.exports, path };
  } catch (error) {
    return { reason: `the build for ${target} did not load: ${(error as Error).message}` };
  }
}

let status: AddonStatus | undefined;

/** Loads the addon on first use. Never throws: callers fall back to what Node alone can do. */
export function addonStatus(): AddonStatus {
  return (status ??= load());
}

/** The addon, or undefined where {@link addonStatus} says why not. */
export function loadAddon(): Addon | undefined {
  return addonStatus().addon;
}
