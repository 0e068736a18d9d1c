// compile.js [TARGET]: builds the addon into prebuilds/TARGET, by default for this machine.
// compile.js sanitized: builds it with AddressSanitizer and UBSan into build/sanitized.
import { fileURLToPath } from 'node:url';
import cmakeJs from 'cmake-js';
import headers from 'node-api-headers';

const TOOLCHAINS = {
  'win32-x64': 'cmake/mingw-x64.cmake',
  'linux-arm64': 'cmake/linux-arm64.cmake',
};

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const host = `${process.platform}-${process.arch}`;
const target = process.argv[2] ?? host;
const targets = [host, 'sanitized', ...Object.keys(TOOLCHAINS)];
if (!targets.includes(target))
  throw new Error(`Cannot build for ${target}; choose from ${targets}`);
const isSanitized = target === 'sanitized';

await new cmakeJs.BuildSystem({
  directory: here('.'),
  out: here(`build/${target}`),
  parallel: 2,
  cMakeOptions: {
    OUTPUT_FOLDER: here(`${isSanitized ? 'build' : 'prebuilds'}/${target}`),
    NODE_API_DEF: headers.def_paths.node_api_def,
    SANITIZE: isSanitized ? 'ON' : 'OFF',
    ...(target !== host && !isSanitized && { CMAKE_TOOLCHAIN_FILE: here(TOOLCHAINS[target]) }),
  },
}).build();
