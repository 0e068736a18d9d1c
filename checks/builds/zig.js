import fs from 'node:fs';
import { root, zig } from '@surewrite/test-support';
import { succeed } from './project.js';

const SYSTEMS = { linux: 'Linux', darwin: 'Darwin', win32: 'Windows' };

/** To link a target whole, Zig builds a C++ library for 100 s, and keeps it in ~/.cache/zig. */
const LINKS = {
  whole: '',
  // Against the system's own C++ library, as on a Mac. Zig knows no -bundle.
  darwin: `${zig} cc -target TRIPLE -shared <LINK_FLAGS> -o <TARGET> <OBJECTS>`,
  none: '<CMAKE_COMMAND> -E true',
};

/** Builds the addon for `target`, with warnings as errors, and returns its path. */
export async function compile(target, triple, link) {
  const folder = `${root}.cache/zig-toolchains/${target}`;
  fs.mkdirSync(folder, { recursive: true });
  const write = (name, text, mode) => fs.writeFileSync(`${folder}/${name}`, text, { mode });
  // Unoptimised, that library is built sooner. CMake's look at the compiler would ask for another.
  const wrapper = `#!/bin/sh
    case "$*" in *CompilerId*) set -- -c -o id.o "$@";; esac
    exec ${zig} c++ -target ${triple} "$@" -O0 -g0 -fno-sanitize=undefined`;
  write('c++', wrapper, 0o755);
  const rule = LINKS[link].replace('TRIPLE', triple);
  write('rules.cmake', rule && `set(CMAKE_CXX_CREATE_SHARED_MODULE "${rule}")\n`);
  write(
    'toolchain.cmake',
    `set(CMAKE_SYSTEM_NAME ${SYSTEMS[target.split('-')[0]]})
    set(CMAKE_CXX_COMPILER ${folder}/c++)
    set(CMAKE_USER_MAKE_RULES_OVERRIDE ${folder}/rules.cmake)
    set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
    set(CMAKE_INSTALL_NAME_TOOL true)
    set(CMAKE_RC_COMPILER true)
    set(CMAKE_DLLTOOL x86_64-w64-mingw32-dlltool)
    set(HAS_STATIC_LIBRARY OFF CACHE BOOL "Zig's always is")\n`,
  );
  await succeed(['node', 'native/compile.js', target, `${folder}/toolchain.cmake`], root);
  return `${root}native/build/checks/${target}/surewrite.node`;
}
