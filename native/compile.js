// compile.js [TARGET]: builds the addon into prebuilds/TARGET, by default for this machine.
import { fileURLToPath } from 'node:url';
import cmakeJs from 'cmake-js';
import headers from 'node-api-headers';

const TOOLCHAINS = { 'win32-x64': 'cmake/mingw-x64.cmake' };

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const host = `${process.platform}-${process.arch}`;
const target = process.argv[2] ?? host;
if (target !== host && !(target in TOOLCHAINS)) {
  throw new Error(`Cannot build for ${target}; choose from ${[host, ...Object.keys(TOOLCHAINS)]}`);
}

await new cmakeJs.BuildSystem({
  directory: here('.'),
  out: here(`build/${target}`),
  parallel: 2,
  cMakeOptions: {
    OUTPUT_FOLDER: here(`prebuilds/${target}`),
    NODE_API_DEF: headers.def_paths.node_api_def,
    ...(target !== host && { CMAKE_TOOLCHAIN_FILE: here(TOOLCHAINS[target]) }),
  },
}).build();
