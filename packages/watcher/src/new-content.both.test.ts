// Other content under a name is a `ready`, however it came.
import fs from 'node:fs';
import { scratchFolder } from '@surewrite/test-support';
import { describe, expect, test } from 'vitest';
import { put, record } from './recorder.test-helper.js';

describe.each([{ poll: false }, { poll: true }])('by a rename, with poll: $poll', (base) => {
  async function start(files, options) {
    const top = scratchFolder();
    for (const file of files) put(`${top}/${file}`, file);
    const seen = await record(top, { ...base, ignoreInitial: true, ...options });
    const move = (from, to) => fs.renameSync(`${top}/${from}`, `${top}/${to}`);
    const readies = async () => {
      await seen.watcher.settled();
      const events = seen.events.splice(0).filter(({ type }) => type === 'ready');
      return events.map(({ path, size }) => `${path.slice(top.length + 1)} ${size}`).sort();
    };
    return { top, seen, move, readies };
  }

  test('over the old file', async () => {
    const { seen, move } = await start(['config', 'config.new']);
    move('config.new', 'config');
    await seen.expect('renamed config.new config', 'replaced config');
  });

  test('after the old file was moved aside, or removed long before', async () => {
    const { top, move, readies } = await start(['a', 'a.new', 'b', 'b.new']);
    fs.rmSync(`${top}/b`);
    expect(await readies()).toEqual([]);
    move('a', 'a.bak');
    move('a.new', 'a');
    move('b.new', 'b');
    expect(await readies()).toEqual(['a 5', 'b 5']);
  });

  test('of two files that swap names', async () => {
    const { move, readies } = await start(['a', 'bb']);
    move('a', 'c');
    move('bb', 'a');
    move('c', 'bb');
    expect(await readies()).toEqual(['a 2', 'bb 1']);
  });

  test('of a whole folder', async () => {
    const { move, readies } = await start(['site/x/a', 'next/x/a', 'next/b']);
    move('site', 'old');
    expect(await readies()).toEqual([]);
    move('next', 'site');
    expect(await readies()).toEqual(['site/b 6', 'site/x/a 8']);
  });

  test('into a folder that has been made anew', async () => {
    const { top, move, readies } = await start(['x/a', 'other']);
    move('x', 'old');
    expect(await readies()).toEqual([]);
    fs.mkdirSync(`${top}/x`);
    await readies();
    move('other', 'x/a');
    expect(await readies()).toEqual(['x/a 5']);
  });

  test('but not when a file comes back to its own name', async () => {
    const { move, readies } = await start(['a']);
    move('a', 'b');
    expect(await readies()).toEqual([]);
    move('b', 'a');
    expect(await readies()).toEqual([]);
  });

  test('that a restart comes between', async () => {
    const options = { state: `${scratchFolder()}/state` };
    const { top, seen, move } = await start(['a', 'a.new'], options);
    seen.watcher.once('renamed', () => seen.watcher.close());
    move('a.new', 'a');
    await expect.poll(() => seen.events, { timeout: 60_000 }).toMatchObject([{ type: 'renamed' }]);
    await seen.watcher.close();
    await (await record(top, { ...base, ...options })).expect('ready a');
  });
});

describe('by a link', () => {
  // Neither a poll nor a routine scan comes in time to help.
  const options = { followSymlinks: true, pollIntervalMs: 1e9, rescanIntervalMs: 1e9 };

  /** As Kubernetes updates a ConfigMap. */
  function publish(top, version) {
    put(`${top}/${version}/app.yml`, version);
    fs.symlinkSync(version, `${top}/..data_tmp`);
    fs.renameSync(`${top}/..data_tmp`, `${top}/..data`);
  }

  test.each(['', '/app.yml'])(
    'that is swapped on the way to the file, watching "%s"',
    async (below) => {
      const top = scratchFolder();
      publish(top, '..1');
      fs.symlinkSync('..data/app.yml', `${top}/app.yml`);
      const seen = await record(top, { ...options, exclude: '..*' }, top + below);
      await seen.expect('ready app.yml');
      for (const version of [2, 3]) {
        publish(top, `..${version}`);
        fs.rmSync(`${top}/..${version - 1}`, { recursive: true });
        await seen.expect('replaced app.yml');
      }
    },
  );

  test('that leads outside: its target appears, is written, and goes', async () => {
    const [top, outside] = [scratchFolder(), scratchFolder()];
    const seen = await record(top, options);
    fs.symlinkSync(`${outside}/x/a`, `${top}/link`);
    await seen.expect();
    put(`${outside}/x/a`);
    await seen.expect('ready link');
    put(`${outside}/x/a`, 'second');
    await seen.expect('replaced link');
    fs.rmSync(`${outside}/x/a`);
    await seen.expect('removed link');
  });

  test('to a folder', async () => {
    const [top, outside] = [scratchFolder(), scratchFolder()];
    publish(outside, '..1');
    fs.symlinkSync(`${outside}/..data`, `${top}/current`);
    const seen = await record(top, options);
    await seen.expect('ready current/app.yml');
    publish(outside, '..2');
    await seen.expect('replaced current/app.yml');
  });
});
