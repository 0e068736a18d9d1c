// test.js [system]: runs the tests that any account can run, or all the others.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { setPriority } from 'node:os';
import { dirname, join } from 'node:path';

const PORTABLE = `names.test printable stillness sidecar open-count marker tracker schedule journal
  heap units file-id`.split(/\s+/);

const LEFT_OUT = `Left out: the tests that need root, mounts, NFS and SMB, Wine, qemu, a browser or other programs;
the load tests; the simulation; the packages; and the run without the addon. npm run test:system has
those, as root on Debian or Ubuntu.`;

const vitest = join(
  dirname(createRequire(import.meta.url).resolve('vitest/package.json')),
  'vitest.mjs',
);

/** Runs that share the machine keep their output until they end, so that it can be read. */
async function run(args, { isAlone = false, yields = false, env } = {}) {
  const child = spawn(process.execPath, args, {
    stdio: isAlone ? 'inherit' : ['ignore', 'pipe', 'pipe'],
    // With extra certificates, each of the thousands of programs takes three times as long to start.
    env: { ...process.env, NODE_EXTRA_CA_CERTS: undefined, ...env },
  });
  if (yields) setPriority(child.pid, 19);
  const output = [];
  for (const stream of [child.stdout, child.stderr]) stream?.on('data', (it) => output.push(it));
  const [status] = await once(child, 'close');
  process.stdout.write(Buffer.concat(output));
  if (status !== 0) process.exitCode = 1;
}

const test = (project, flags, options) =>
  run([vitest, 'run', `--project=${project}`, ...flags], options);

/** vitest takes half a second to load a file, even one whose tests a tag filters out. */
function filesWhere(isWanted) {
  const list = [vitest, 'list', '--project=addon', '--filesOnly', '--json'];
  const files = JSON.parse(execFileSync(process.execPath, list, { encoding: 'utf8' }));
  return files.map(({ file }) => file).filter((file) => isWanted(readFileSync(file, 'utf8')));
}

if (process.argv[2] === 'system') {
  const { keepWineRunning } = await import('@surewrite/test-support/rigs');
  const releaseWine = await keepWineRunning();
  console.log('Real NFS and SMB; beside them the builds, the packages and the simulation');
  const { NODE_EXTRA_CA_CERTS } = process.env;
  await Promise.all([
    test('shares', []),
    // Nothing in these depends on time, so they take only what the shares leave.
    test('builds', ['--maxWorkers=2'], { yields: true, env: { NODE_EXTRA_CA_CERTS } }),
  ]);
  console.log('Root, mounts, Wine and other programs; beside them the run without the addon');
  const files = filesWhere((text) => /\bSYSTEM\b|@module-tag system/.test(text));
  await Promise.all([
    test('addon', ['--tags-filter=system', '--maxWorkers=2', ...files]).then(() =>
      test('no addon', ['packages/core/', '--maxWorkers=2']),
    ),
    // One at a time: with only a quiet time to go by, a starved sender looks like one that has finished.
    test('no addon', ['.both.test', '--maxWorkers=1']),
  ]);
  releaseWine();
} else if (process.platform === 'linux') {
  const files = filesWhere((text) => !text.includes('@module-tag system'));
  await test('addon', ['--tags-filter=!system', '--maxWorkers=4', ...files], { isAlone: true });
  console.log(LEFT_OUT);
} else {
  await test('addon', ['--tags-filter=!system', ...PORTABLE], { isAlone: true });
  await run(['checks/main-job.js'], { isAlone: true });
  console.log('Left out: all but the main job and the tests of pure parts. The others need Linux.');
}
