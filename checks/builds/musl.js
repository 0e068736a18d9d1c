// Debian has musl, but no C++ library for it. Bun needs so little of one that glibc's will do.
import fs from 'node:fs';
import { muslBun, run, scratchFolder } from '@surewrite/test-support';
import { succeed } from './project.js';

/** What those parts of the library expect from glibc and the start-up files. */
const MISSING_IN_MUSL = `
  void* __dso_handle;
  char __libc_single_threaded;
  int _dl_find_object(void) { return -1; }
  unsigned arc4random(void) { __builtin_trap(); }`;

/** Returns a folder for `LD_LIBRARY_PATH`. */
export async function libraryForMuslBun() {
  const folder = scratchFolder();
  fs.writeFileSync(`${folder}/missing.c`, MISSING_IN_MUSL);
  const { stderr } = await run(['/lib/ld-musl-x86_64.so.1', '--list', muslBun]);
  const wanted = stderr.match(/\w+(?=: symbol not found)/g).map((name) => `-Wl,-u,${name}`);
  const flags = '-shared -fPIC -nostdlib -o libstdc++.so.6 missing.c -l:libstdc++.a -lgcc_eh -lgcc';
  await succeed(['gcc', ...wanted, ...flags.split(' ')], folder);
  return folder;
}
