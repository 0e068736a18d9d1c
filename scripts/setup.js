// Prepares a fresh clone: `setup.js demo` for `npm start`, `setup.js test` for `npm test`.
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
  execute('npm', ['install', '--no-save', '--include=dev', '--no-audit', '--no-fund']);
  writeFileSync(stamp, hash);
}

const forTests = process.argv[2] === 'test';
const withWine = forTests && process.platform === 'linux';

installSystemPackages(forTests);
installNodePackages();
say('building');
const tasks = withWine ? ['build', 'compile:win32'] : ['build'];
execute(process.execPath, ['scripts/turbo.js', ...tasks], { quiet: true });
if (withWine) {
  // Imported late: it uses a workspace that has only now been built.
  const { prepareWine } = await import('./setup/wine.js');
  prepareWine();
}
