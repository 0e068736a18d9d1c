// Builds every published package's tarball into tarballs/, with the addon for all three platforms.
import { copyFileSync, mkdirSync, rmSync } from 'node:fs';
import { execute, say } from './setup/execute.js';
import { PUBLISHED } from './workspaces.js';

execute(process.execPath, ['scripts/setup.js', 'pack']);
rmSync('tarballs', { recursive: true, force: true });
mkdirSync('tarballs');
for (const folder of PUBLISHED) copyFileSync('LICENSE', `${folder}/LICENSE`);
const workspaces = PUBLISHED.map((folder) => `--workspace=${folder}`);
execute('npm', ['pack', '--pack-destination=tarballs', ...workspaces], { quiet: true });
say(`${PUBLISHED.length} packages are in tarballs/`);
