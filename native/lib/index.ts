import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import type { Addon } from './addon.js';
import { systemError } from './system-error.js';

export * from './addon.js';
export type { SystemError } from './system-error.js';

/** The addon, or why there is none and what to do about it. */
export type AddonStatus =
  { addon: Addon; path: string } | { addon?: undefined; reason: string; remedy: string };

/** By the package's name, so that it is also found from a bundle. A CommonJS one has no URL. */
function findPackage(): string | undefined {
  try {
    const { createRequire } = process.getBuiltinModule('node:module');
    const { resolve: find } = createRequire(import.meta.url || resolve(process.argv[1] ?? 'main'));
    return dirname(find('@surewrite/native/package.json'));
  } catch {
    return undefined;
  }
}

function load(): AddonStatus {
  const { SUREWRITE_NO_NATIVE: disabled, SUREWRITE_ADDON: chosen } = process.env;
  if (disabled && disabled !== '0')
    return { reason: 'SUREWRITE_NO_NATIVE is set', remedy: 'Unset it' };

  const target = `${process.platform}-${process.arch}`;
  const folder = chosen ? undefined : findPackage();
  const path = chosen
    ? resolve(chosen)
    : folder && join(folder, 'prebuilds', target, 'surewrite.node');
  const remedy = folder
    ? `With a C++ compiler and CMake: npm run --prefix "${folder}" from-source`
    : 'Set SUREWRITE_ADDON to the path of surewrite.node';
  if (!path) return { reason: '@surewrite/native is not installed beside this bundle', remedy };
  if (!existsSync(path)) return { reason: `there is no build for ${target} at ${path}`, remedy };
  try {
    const module = { exports: {} as Addon & { setErrorFactory(make: typeof systemError): void } };
    process.dlopen(module, path);
    module.exports.setErrorFactory(systemError);
    return { addon: module.exports, path };
  } catch (error) {
    return { reason: `the build for ${target} did not load: ${(error as Error).message}`, remedy };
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
