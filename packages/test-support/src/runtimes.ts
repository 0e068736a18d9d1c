// Other runtimes for this machine, which the set-up fetches.
import { root } from './run.js';

export const bun = `${root}.cache/bun/bun`;
export const node24 = `${root}.cache/node-24/node`;
