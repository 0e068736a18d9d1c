import { isUtf8 } from 'node:buffer';
import { toNamespacedPath } from 'node:path';
import { UnsupportedError } from '@surewrite/core';
import { printable } from '@surewrite/core/internal';

// A POSIX name is any bytes. Those that are not UTF-8 are carried in a string as the lone
// surrogates U+DC80 to U+DCFF, which no valid name can contain.
const ESCAPE_BASE = 0xdc00;
const ESCAPED_BYTE = /([\udc80-\udcff])/u;

export function decodeName(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  let name = '';
  for (let at = 0; at < bytes.length;) {
    const length = [1, 2, 3, 4].find((count) => isUtf8(bytes.subarray(at, at + count)));
    name += length
      ? bytes.toString('utf8', at, at + length)
      : String.fromCharCode(ESCAPE_BASE + bytes[at]!);
    at += length ?? 1;
  }
  return name;
}

export function encodeName(name: string): Buffer {
  if (!ESCAPED_BYTE.test(name)) return Buffer.from(name);
  return Buffer.concat(
    name
      .split(ESCAPED_BYTE)
      .map((part, index) =>
        index % 2 ? Buffer.of(part.charCodeAt(0) - ESCAPE_BASE) : Buffer.from(part),
      ),
  );
}

/** Bun's `node:path` and Deno's `node:fs` put U+FFFD for such a byte, and so name another file. */
const lossyRuntime = process.versions.bun ? 'Bun' : process.versions.deno && 'Deno';

/** Undefined if this runtime can reach the file. */
export function spellingError(path: string): UnsupportedError | undefined {
  if (!lossyRuntime || process.platform === 'win32' || !ESCAPED_BYTE.test(path)) return undefined;
  const message = `${printable(path)} is not UTF-8, and ${lossyRuntime} damages such names. Rename it, or use Node`;
  return new UnsupportedError(message, path);
}

export function checkSpelling(path: string): void {
  const error = spellingError(path);
  if (error) throw error;
}

/** The bytes of a path that a string cannot give to `node:fs`. */
export function rawPathOf(path: string): Buffer | undefined {
  return process.platform !== 'win32' && ESCAPED_BYTE.test(path) ? encodeName(path) : undefined;
}

/** Node drops the backslash of a drive's root after `\\?\`, and so names the device. */
const PREFIXED_ROOT = /^\\\\\?\\([a-z]:)\\?$/i;

/** A path in the form that `node:fs` needs to find it. */
export function systemPath(path: string): string | Buffer {
  if (process.platform === 'win32') return path.replace(PREFIXED_ROOT, '$1\\');
  const raw = rawPathOf(path);
  if (raw && lossyRuntime === 'Deno') checkSpelling(path);
  return raw ?? path;
}

/** Without the prefix that `node:fs` adds by itself, Win32 drops a last dot and refuses a long path. */
export function addonPath(path: string): string | Buffer {
  const spelt = systemPath(path);
  return typeof spelt === 'string' ? toNamespacedPath(spelt) : spelt;
}

/** Deno lists such a byte as U+FFFD. Marked as not UTF-8, the name is refused and not taken for gone. */
export function markDamage(name: string, isThere: () => boolean): string {
  const isDamaged = lossyRuntime === 'Deno' && name.includes('\ufffd') && !isThere();
  return isDamaged ? name.replaceAll('\ufffd', '\udcff') : name;
}
