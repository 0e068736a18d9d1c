import { readFileSync } from 'node:fs';

/** The folders of the published packages, in the design's order: each may import those before it. */
export const PUBLISHED = [
  'native',
  'packages/core',
  'packages/fs',
  'packages/ready-check',
  'packages/durable',
  'packages/watcher',
  'packages/hot-folder',
  'apps/cli',
];

export function manifestOf(folder) {
  return JSON.parse(readFileSync(new URL(`../${folder}/package.json`, import.meta.url), 'utf8'));
}

/** Each path that users may import, with the file of its types. */
export function publicEntries() {
  const isForUsers = (folder) => folder.startsWith('packages/') && folder !== 'packages/fs';
  return PUBLISHED.filter(isForUsers).flatMap((folder) => {
    const { name, exports } = manifestOf(folder);
    return Object.entries(exports)
      .filter(([path, target]) => target.types && path !== './internal')
      .map(([path, { types }]) => ({ folder, specifier: name + path.slice(1), types }));
  });
}
