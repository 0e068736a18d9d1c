// Runs after `npm install` in a clone, and so also when the repository is installed from git.
// That gives one package, `surewrite`, whose entries pass on those of the packages bundled in it.
import { spawnSync } from 'node:child_process';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { execute, say } from './setup/execute.js';
import { PUBLISHED, publicEntries } from './workspaces.js';

// Output goes to standard error, because npm reads standard output.
const addon = spawnSync(process.execPath, ['native/compile.js'], { stdio: ['ignore', 2, 2] });
if (addon.status !== 0) say('the addon needs a C++ compiler and CMake; going on without it');
const filters = PUBLISHED.map((folder) => `--filter=./${folder}`);
execute(process.execPath, ['scripts/turbo.js', 'build', ...filters], { quiet: true });

rmSync('dist', { recursive: true, force: true });
mkdirSync('dist/hot-folder', { recursive: true });
mkdirSync('dist/core');
function writeEntry(name, text) {
  for (const ending of ['js', 'd.ts']) writeFileSync(`dist/${name}.${ending}`, text);
}
const specifiers = publicEntries().map(({ specifier }) => specifier);
const passOn = (specifier) => `export * from '${specifier}';\n`;
for (const specifier of specifiers)
  writeEntry(specifier.replace('@surewrite/', ''), passOn(specifier));
writeEntry(
  'core/pino',
  `${passOn('@surewrite/core/pino')}export { default } from '@surewrite/core/pino';\n`,
);
writeEntry('core/register', "import '@surewrite/core/register';\n");
writeEntry(
  'index',
  specifiers
    .filter((it) => it.split('/').length === 2)
    .map(passOn)
    .join(''),
);
