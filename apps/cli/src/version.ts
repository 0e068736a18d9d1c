import { createRequire } from 'node:module';

// Loaded as a module, so that `--help` and `--version` need not load @surewrite/fs.
export const { version } = createRequire(import.meta.url)('../package.json') as { version: string };
