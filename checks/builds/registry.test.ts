// The packages as a release publishes them, on a Verdaccio that has only our scope and no uplink.
import { once } from 'node:events';
import fs from 'node:fs';
import { createServer } from 'node:net';
import {
  bun,
  deno,
  muslBun,
  node22,
  node24,
  node26,
  Program,
  root,
  run,
  scratchFolder,
  until,
} from '@surewrite/test-support';
import { build } from 'esbuild';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { manifestOf, PUBLISHED, TARGETS } from '../../scripts/workspaces.js';
import { pnpm, privateHome, tool, yarn1, yarn4 } from './managers.js';
import { libraryForMuslBun } from './musl.js';
import { expectMainJob, makeProject, sharedFolder, succeed } from './project.js';
import { compile } from './zig.js';

const HOST = `linux-${process.arch}`;
const MUSL = 'linux-x64-musl';
const LIBRARIES = ['core', 'ready-check', 'durable', 'watcher', 'hot-folder'];
const dependencies = Object.fromEntries(
  [...LIBRARIES, 'cli'].map((name) => [`@surewrite/${name}`, manifestOf('native').version]),
);

const [home, project] = [sharedFolder(), sharedFolder()];
const env = privateHome(home);
let registry, usualRegistry, server;

async function freePort() {
  const listener = createServer().listen(0, '127.0.0.1');
  await once(listener, 'listening');
  const { port } = listener.address();
  await listener[Symbol.asyncDispose]();
  return port;
}

const release = (...flags) =>
  run(['node', 'scripts/release.js', `--addons=${home}/addons`, ...flags], { env });

/** Only the addons that can run here are real. The others are there to be left out. */
async function makeAddons() {
  for (const target of TARGETS) {
    fs.mkdirSync(`${home}/addons/${target}`, { recursive: true });
    fs.writeFileSync(`${home}/addons/${target}/surewrite.node`, 'a stand-in');
  }
  fs.cpSync(`${root}native/prebuilds/${HOST}`, `${home}/addons/${HOST}`, { recursive: true });
  const forMusl = await compile(MUSL, 'x86_64-linux-musl', 'whole');
  fs.copyFileSync(forMusl, `${home}/addons/${MUSL}/surewrite.node`);
}

async function install(folder, command) {
  makeProject(folder, { dependencies });
  fs.writeFileSync(
    `${folder}/.yarnrc.yml`,
    JSON.stringify({
      npmRegistryServer: usualRegistry,
      // By default, yarn refuses a version that is only seconds old.
      npmScopes: { surewrite: { npmRegistryServer: registry, npmMinimalAgeGate: 0 } },
      unsafeHttpWhitelist: ['127.0.0.1'],
    }),
  );
  await succeed(command, folder, env);
  return folder;
}

async function expectHotFolder(folder, runtime) {
  expect(await succeed([...runtime, 'use-libraries.js'], folder, env)).toBe('4 no-writer');
  for (const inbox of fs.readdirSync(folder).filter((it) => it.startsWith('inbox-')))
    expect(fs.readdirSync(`${folder}/${inbox}/done`)).toEqual(['é']);
}

beforeAll(async () => {
  const address = `127.0.0.1:${await freePort()}`;
  registry = `http://${address}/`;
  usualRegistry = (await succeed(['npm', 'config', 'get', 'registry'], home)).trim();
  const packages = { '@surewrite/*': { access: '$all', publish: '$all' } };
  const config = { storage: `${home}/storage`, packages, web: { enable: false }, listen: address };
  fs.writeFileSync(`${home}/verdaccio.yaml`, JSON.stringify(config));
  const verdaccio = [node24, tool('verdaccio/bin/verdaccio'), '-c', `${home}/verdaccio.yaml`];
  server = new Program(verdaccio, { env });
  await until(() => fetch(`${registry}-/ping`));
  fs.writeFileSync(
    `${home}/.npmrc`,
    `registry=${usualRegistry}\n@surewrite:registry=${registry}\n//${address}/:_authToken=none\n`,
  );
  await makeAddons();
  expect(await release(`--registry=${registry}`)).toMatchObject({ status: 0 });
  await install(project, ['npm', 'install', '--no-audit']);
});
afterAll(() => server?.[Symbol.asyncDispose]());

test('a release that is run again publishes nothing twice', async () => {
  const { status, stderr } = await release(`--registry=${registry}`);
  expect([status, stderr.match(/there already/g)?.length]).toEqual([
    0,
    TARGETS.length + PUBLISHED.length,
  ]);
});

test('a release that lacks an addon is refused', async () => {
  expect(await release(`--addons=${scratchFolder()}`)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('has no addon for linux-x64, '),
  });
});

describe('installed with', () => {
  const addonsIn = (folder) =>
    fs
      .readdirSync(`${folder}/node_modules`, { recursive: true })
      .filter((it) => /\.node$/.test(it));

  test('npm, it has one addon', () => {
    expect(addonsIn(project)).toEqual([`@surewrite/native-${HOST}/surewrite.node`]);
  });

  test("npm for musl, it does the main job and most other calls in Bun's build for musl", async () => {
    const folder = await install(scratchFolder(), ['npm', 'install', '--no-audit', '--libc=musl']);
    expect(addonsIn(folder)).toEqual([`@surewrite/native-${MUSL}/surewrite.node`]);
    const runtime = ['env', `LD_LIBRARY_PATH=${await libraryForMuslBun()}`, muslBun];
    await expectMainJob(folder, runtime, { env });
    await expectHotFolder(folder, runtime);
    expect(await succeed([...runtime, 'most-calls.js'], folder, env)).toBe('done\n');
  });

  test.each([
    ['pnpm', [...pnpm, 'install'], ['node']],
    ['yarn 1', [...yarn1, 'install'], ['node']],
    ["yarn 4 and Plug'n'Play", [...yarn4, 'install'], [...yarn4, 'node']],
    ['bun', [bun, 'install'], ['node']],
  ])('%s, it does the main job', async (_, command, runtime) => {
    const folder = await install(scratchFolder(), command);
    await expectMainJob(folder, runtime, { env });
    await expectHotFolder(folder, runtime);
  });

  test('no optional packages, it works, and the doctor says what is missing', async () => {
    const folder = await install(scratchFolder(), ['npm', 'i', '--no-audit', '--omit=optional']);
    expect(await succeed(['node', 'use-libraries.js'], folder)).toBe('4 quiet');
    const { stdout } = await run(['node_modules/.bin/surewrite', 'doctor'], { cwd: folder });
    expect(String(stdout)).toMatch(/no build for linux-.*optional/s);
  });
});

test.each([
  ['Node 20', [process.execPath]],
  ['Node 20 with no require of ES modules', [process.execPath, '--no-experimental-require-module']],
  ['Node 22', [node22]],
  ['Node 24', [node24]],
  ['Node 26', [node26]],
  ['Bun', [bun]],
  ['Deno', [deno, 'run', '-A']],
])('%s does the main job, and makes most other calls', async (_, runtime) => {
  await expectMainJob(project, runtime, { env });
  await expectHotFolder(project, runtime);
  expect(await succeed([...runtime, 'most-calls.js'], project, env)).toBe('done\n');
});

test.each([
  ['Bun', [bun]],
  ['Deno', [deno, 'run', '-A']],
])('%s loses no file whose name is not UTF-8, and says why it is left', async (name, runtime) => {
  const top = scratchFolder();
  const exact = (folder) => Buffer.from(`${top}/${folder}/caf\xe9`, 'latin1');
  for (const folder of ['file', 'folder/job']) {
    fs.mkdirSync(`${top}/${folder}`, { recursive: true });
    fs.writeFileSync(exact(folder), 'data');
  }
  fs.writeFileSync(`${top}/folder/job/plain`, 'data');
  fs.symlinkSync(exact('file'), `${top}/link`);
  const source = String.raw`import { writeAtomic } from '@surewrite/durable';
    import { processFolder } from '@surewrite/hot-folder';
    const tell = (what) => ({ message }) => console.log(what, /not (valid )?UTF-8/.test(message));
    await writeAtomic('${top}/file/caf\udce9', 'other').catch(tell('path'));
    await writeAtomic('${top}/link', 'other').catch(tell('link'));
    for (const unit of ['file', 'folder']) {
      const folder = processFolder('${top}/' + unit, () => console.log('handled'), { unit, quietMs: 10 });
      await folder.on('error', tell(unit)).drained();
      await folder.close();
    }`;
  fs.writeFileSync(`${project}/${name}.mjs`, source);
  const told = await succeed([...runtime, `${name}.mjs`], project, env);
  expect([...new Set(told.trim().split('\n'))]).toEqual([
    'path true',
    'link true',
    'file true',
    'folder true',
  ]);
  for (const folder of ['file', 'folder/job'])
    expect(fs.readFileSync(exact(folder), 'utf8')).toBe('data');
});

test.each(['jest', 'jest-29'])('%s, with its defaults, can require and use it', async (jest) => {
  const folder = `${project}/${jest}`;
  fs.mkdirSync(folder);
  fs.writeFileSync(`${folder}/package.json`, '{}');
  // Two files, because each gets its own copy of every module, in one process.
  for (const name of ['a', 'b'])
    fs.copyFileSync(`${root}checks/under-jest.cjs`, `${folder}/${name}.test.js`);
  await succeed(['node', tool(`${jest}/bin/jest.js`), '--runInBand'], folder, env);
});

test.each([
  ['commonjs', 'ts'],
  ['node16', 'cts'],
  ['node16', 'mts'],
  ['preserve', 'mts'],
])('its types resolve under --module %s in a .%s file', async (module, ending) => {
  const source = `import '@surewrite/core/register';
    import transport from '@surewrite/core/pino';
    import { SurewriteError } from '@surewrite/core';
    import { NotReadyError } from '@surewrite/ready-check';
    import { writeAtomic } from '@surewrite/durable';
    import { watch } from '@surewrite/watcher';
    import { processFolder } from '@surewrite/hot-folder';
    export const error: SurewriteError = NotReadyError.prototype;
    export const all = [transport().end(), watch('a').close(), processFolder('a', () => {})];
    // @ts-expect-error
    writeAtomic(1, 'a');`;
  fs.writeFileSync(`${project}/typed.${ending}`, source);
  const flags = `--noEmit --strict --esModuleInterop --target es2022 --module ${module} --types node`;
  const types = ['--typeRoots', `${root}node_modules/@types`];
  await succeed(
    ['node', tool('typescript/bin/tsc'), ...flags.split(' '), ...types, `typed.${ending}`],
    project,
  );
});

describe('bundled by', () => {
  const entry = `${project}/use-libraries.js`;
  const esbuild = (format, external) => (outfile) =>
    build({
      absWorkingDir: project,
      entryPoints: [entry],
      outfile,
      format,
      external,
      bundle: true,
      platform: 'node',
    });
  const webpack = (outfile) => {
    const output = { path: project, filename: outfile.split('/').at(-1) };
    const config = JSON.stringify({ entry, output, target: 'node', mode: 'production' });
    const script = `require('${tool('webpack')}')(${config}, (error, stats) =>
      process.stdout.write(String(error ?? stats.toString('errors-warnings'))))`;
    return succeed(['node', '-e', script], project).then((it) =>
      expect(it).toMatch(/^webpack compiled successfully$/),
    );
  };
  const withBun = (outfile) =>
    succeed([bun, 'build', '--target=node', `--outfile=${outfile}`, entry], project);

  test('esbuild into an ES module, @surewrite/native may be external', async () => {
    await esbuild('esm', ['@surewrite/native'])(`${project}/external.mjs`);
    expect(await succeed(['node', 'external.mjs'], project)).toBe('4 no-writer');
  });

  test.each([
    ['esbuild', 'esbuild.mjs', esbuild('esm')],
    ['esbuild', 'esbuild.cjs', esbuild('cjs')],
    ['webpack', 'webpack.cjs', webpack],
    ['bun', 'bun.mjs', withBun],
  ])('%s into %s, it finds the addon beside it, and elsewhere says so', async (_, name, bundle) => {
    await bundle(`${project}/${name}`);
    const text = fs.readFileSync(`${project}/${name}`, 'utf8');
    expect([text.includes(project), text.includes(root)]).toEqual([false, false]);
    expect(await succeed(['node', name], project)).toBe('4 no-writer');

    const cwd = scratchFolder();
    fs.writeFileSync(`${cwd}/${name}`, text);
    const { stdout, stderr } = await run(['node', name], { cwd });
    expect(String(stdout)).toBe('4 quiet');
    expect(stderr.match(/ERR_NO_ADDON.*beside this bundle/g)).toHaveLength(1);
    const SUREWRITE_ADDON = `${home}/addons/${HOST}/surewrite.node`;
    expect(await succeed(['node', name], cwd, { SUREWRITE_ADDON })).toBe('4 no-writer');
  });
});
