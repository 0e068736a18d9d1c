// The packages as users get them, in projects outside the checkout.
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ON_ARM64, root, run, runWine, scratchFolder, windowsNode } from '@surewrite/test-support';
import { build } from 'esbuild';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { manifestOf, PUBLISHED } from '../scripts/workspaces.js';

const LONG = 600_000;
const WITH_ADDON = { guardedBytes: 5e6, wait: 'a 8 no-writer', watch: 'b 8 no-writer' };
const INSTALL = ['npm', 'install', '--prefer-offline', '--no-audit', '--no-fund'];

async function succeed(command, cwd, env = {}) {
  const { status, stdout, stderr } = await run(command, { cwd, env });
  expect(status, `${command.join(' ')}\n${stdout}${stderr}`).toBe(0);
  return stdout.toString();
}

function makeProject(folder) {
  fs.writeFileSync(`${folder}/package.json`, '{ "type": "module" }');
  for (const name of ['main-job.js', 'use-libraries.js'])
    fs.copyFileSync(`${root}checks/${name}`, `${folder}/${name}`);
  return folder;
}

function tarballOf(folder) {
  const { name, version } = manifestOf(folder);
  return `${root}tarballs/${name.slice(1).replace('/', '-')}-${version}.tgz`;
}

/** A repository of the files as they are now, committed or not. */
async function scratchClone() {
  const clone = scratchFolder();
  const files = await succeed(['git', 'ls-files', '-coz', '--exclude-standard'], root);
  for (const file of files.split('\0').filter((it) => it && fs.existsSync(root + it)))
    fs.cpSync(root + file, join(clone, file));
  const git = ['git', '-c', 'user.name=test', '-c', 'user.email=test@example.invalid'];
  for (const args of [
    ['init', '-qb', 'main'],
    ['add', '-A'],
    ['commit', '-qm', 'Copy'],
  ])
    await succeed([...git, ...args], clone);
  return clone;
}

describe('the tarballs', () => {
  let project;
  beforeAll(async () => {
    project = makeProject(fs.mkdtempSync(join(tmpdir(), 'surewrite-')));
    await succeed(['npm', 'run', 'pack'], root);
    for (const folder of PUBLISHED)
      await succeed([...INSTALL, '--ignore-scripts', tarballOf(folder)], project);
  }, LONG);
  afterAll(() => fs.rmSync(project, { recursive: true }));

  test.each(PUBLISHED)(
    '%s passes publint and are-the-types-wrong, and has no install script',
    async (folder) => {
      await succeed(['npx', 'publint', '--strict', tarballOf(folder)], root);
      await succeed(
        ['npx', 'attw', '--profile', 'esm-only', '--no-definitely-typed', tarballOf(folder)],
        root,
      );
      const { name, scripts } = manifestOf(folder);
      expect(Object.keys(scripts).filter((it) => it.endsWith('install'))).toEqual([]);
      const files = fs.readdirSync(`${project}/node_modules/${name}`, { recursive: true });
      expect(files).toEqual(expect.arrayContaining(['README.md', 'LICENSE']));
      expect(files.filter((file) => /\.test|binding\.gyp/.test(file))).toEqual([]);
    },
  );

  test('do the main job, by import and by require', async () => {
    expect(JSON.parse(await succeed(['node', 'main-job.js'], project))).toEqual(WITH_ADDON);
    expect(await succeed(['node_modules/.bin/surewrite', '--version'], project)).toBe(
      `${manifestOf('apps/cli').version}\n`,
    );
  });

  test('load their addon on ARM under qemu, and on Windows under Wine', async () => {
    expect(await succeed([...ON_ARM64, 'use-libraries.js'], project)).toBe('4 no-writer');
    const { stdout, stderr } = await runWine([windowsNode, 'use-libraries.js'], { cwd: project });
    expect(`${stdout}${stderr}`).toBe('4 no-writer');
  });

  test.each([
    ['esm', 'mjs'],
    ['cjs', 'cjs'],
  ])(
    'run when bundled as %s: with the addon beside them, and without it elsewhere',
    async (format, ending) => {
      const [outfile, elsewhere] = [`${project}/bundle.${ending}`, scratchFolder()];
      await build({
        entryPoints: [`${project}/use-libraries.js`],
        outfile,
        format,
        bundle: true,
        platform: 'node',
        logLevel: 'error',
      });
      expect(await succeed(['node', outfile], project)).toBe('4 no-writer');
      fs.copyFileSync(outfile, `${elsewhere}/bundle.${ending}`);
      expect(await succeed(['node', `bundle.${ending}`], elsewhere)).toBe('4 quiet');
    },
  );

  test(
    "fall back where the addon does not load, and the doctor's command builds it",
    { timeout: LONG },
    async () => {
      const prebuilds = `${project}/node_modules/@surewrite/native/prebuilds`;
      fs.copyFileSync(
        `${prebuilds}/linux-arm64/surewrite.node`,
        `${prebuilds}/linux-x64/surewrite.node`,
      );
      expect(await succeed(['node', 'use-libraries.js'], project)).toBe('4 quiet');
      const [first] = (
        await succeed(['node_modules/.bin/surewrite', 'doctor', '--json'], project)
      ).split('\n');
      const { finding, remedy } = JSON.parse(first);
      expect(finding).toContain('did not load');
      await succeed(['sh', '-c', remedy.slice(remedy.indexOf('npm run'))], project);
      expect(await succeed(['node', 'use-libraries.js'], project)).toBe('4 no-writer');
    },
  );
});

test('installed from git, it does the main job', { timeout: LONG }, async () => {
  const project = makeProject(scratchFolder());
  await succeed([...INSTALL, `git+file://${await scratchClone()}`], project);
  expect(JSON.parse(await succeed(['node', 'main-job.js', 'surewrite'], project))).toEqual(
    WITH_ADDON,
  );
  const script =
    "import { watch, writeAtomic } from 'surewrite'; import target from 'surewrite/core/pino';" +
    'console.log(watch.name, writeAtomic.name, target.name)';
  expect(await succeed(['node', '--input-type=module', '-e', script], project)).toBe(
    'watch writeAtomic createTransport\n',
  );
  expect(await succeed(['node_modules/.bin/surewrite', '--help'], project)).toContain('Usage');
});

test('changeset version gives all packages one new version', async () => {
  const clone = await scratchClone();
  fs.symlinkSync(`${root}node_modules`, `${clone}/node_modules`);
  fs.writeFileSync(
    `${clone}/.changeset/trial.md`,
    "---\n'@surewrite/core': patch\n---\n\nA trial.\n",
  );
  await succeed(['node_modules/.bin/changeset', 'version'], clone);
  const manifests = PUBLISHED.map((folder) =>
    JSON.parse(fs.readFileSync(`${clone}/${folder}/package.json`)),
  );
  const [{ version }] = manifests;
  expect(version).not.toBe(manifestOf('native').version);
  expect(manifests.map((it) => it.version)).toEqual(PUBLISHED.map(() => version));
  expect(manifests.at(-1).dependencies['@surewrite/core']).toBe(version);
});
