// Other runtimes and tools for this machine, which the set-up of `test:system` fetches.
import { root } from './run.js';

export const bun = `${root}.cache/bun/bin/bun`;
export const deno = `${root}.cache/deno/deno`;
export const [node22, node24, node26] = [22, 24, 26].map(
  (major) => `${root}.cache/node-${major}/bin/node`,
) as [string, string, string];

/** It starts only with a C++ library for musl on `LD_LIBRARY_PATH`. */
export const muslBun = `${root}.cache/musl-bun/bin/bun`;

export const actionlint = `${root}.cache/actionlint/bin/actionlint`;

/** For checks only: what we publish is built by each platform's own compiler. */
export const zig = `${root}.cache/zig/bin/zig`;

/** Holds a `node_modules` with what `checks/tools/package.json` lists. */
export const toolFolder = `${root}.cache/tools`;
