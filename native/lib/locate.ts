import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';

function usesMusl(): boolean {
  try {
    // Alpine's file has the first name. Elsewhere that is a link to the second, which glibc's never has.
    return /\/(?:ld-musl-|libc\.so\s)/.test(readFileSync('/proc/self/maps', 'latin1'));
  } catch {
    // Slower, but it needs neither /proc nor leave to read it.
    const { header } = process.report.getReport() as { header: { glibcVersionRuntime?: string } };
    return !header.glibcVersionRuntime;
  }
}

/** The name of the build for this process, such as `linux-x64-musl`. */
export function currentTarget(): string {
  const libc = process.platform === 'linux' && usesMusl() ? '-musl' : '';
  return `${process.platform}-${process.arch}${libc}`;
}

/**
 * The file that this code runs from, which may be a bundle. It is read from the stack, because
 * bundlers replace `__filename` and `import.meta.url` with a path on the build machine.
 */
function runningFile(): string {
  const { prepareStackTrace, stackTraceLimit } = Error as { [name in keyof typeof Error]: unknown };
  let file;
  // Reflect does not throw under --frozen-intrinsics.
  if (Reflect.set(Error, 'prepareStackTrace', (_: Error, sites: NodeJS.CallSite[]) => sites)) {
    Error.stackTraceLimit = 1;
    file = (new Error().stack as unknown as NodeJS.CallSite[])[0]?.getFileName?.();
    Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  }
  return file?.startsWith('file:') ? file : resolve(file ?? process.argv[1] ?? 'main');
}

function findPackage(name: string, from: string): string | undefined {
  try {
    const { createRequire } = process.getBuiltinModule('node:module');
    return dirname(createRequire(from).resolve(`${name}/package.json`));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ERR_ACCESS_DENIED') throw error;
    return undefined;
  }
}

/** `home` is the folder of `@surewrite/native`, which a bundle may have lost. */
export function locate(target: string): { home?: string; path?: string } {
  const from = runningFile();
  const home = findPackage('@surewrite/native', from);
  // A build from source comes first, since it was made because the prebuilt one did not load.
  const own = home && join(home, 'prebuilds', target, 'surewrite.node');
  if (own && existsSync(own)) return { home, path: own };
  const prebuilt = findPackage(`@surewrite/native-${target}`, home ? join(home, 'main') : from);
  return { home, path: prebuilt && join(prebuilt, 'surewrite.node') };
}
