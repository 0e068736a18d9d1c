// Prepares a fresh clone: `setup.js demo`, `pack` or `test`, for the npm script of that kind.
// It speaks on standard error only, so that `npm start -- --json` can be piped.
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { execute, say } from './setup/execute.js';
import { installSystemPackages } from './setup/system-packages.js';

function installNodePackages() {
  const stamp = 'node_modules/.surewrite-lock-hash';
  const hash = createHash('sha256').update(readFileSync('package-lock.json')).digest('hex');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === hash) return;
  say('installing the npm dependencies');
  execute('npm', [
    'install',
    '--no-save',
    '--ignore-scripts',
    '--include=dev',
    '--no-audit',
    '--no-fund',
  ]);
  writeFileSync(stamp, hash);
}

const purpose = process.argv[2];
const isLinux = process.platform === 'linux';

installSystemPackages(purpose);
installNodePackages();
say('building');
const crossBuilds = isLinux && purpose !== 'demo' ? ['compile:win32', 'compile:arm64'] : [];
execute(process.execPath, ['scripts/turbo.js', 'compile', 'build', ...crossBuilds], {
  quiet: true,
});
if (isLinux && purpose === 'test') {
  // Imported late: it uses a workspace that has only now been built.
  const { prepareForeignNodes } = await import('./setup/foreign-nodes.js');
  prepareForeignNodes();
}
