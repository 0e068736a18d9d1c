// @module-tag system
// The real Windows build of Node, under Wine, whose recursive watches miss folders that existed before.
import fs from 'node:fs';
import { evaluateOnWindows, scratchFolder, wineEnvironment } from '@surewrite/test-support';
import { expect, onTestFinished, test } from 'vitest';

test('announces, renames and removes through ReadDirectoryChangesW', async () => {
  const seen = await evaluateOnWindows(
    `
    import fs from 'node:fs';
    import { relative } from 'node:path';
    import { watch } from '@surewrite/watcher';

    fs.mkdirSync('in');
    const watcher = watch('in', { rescanIntervalMs: 1e9, stalledAfterMs: 1000 });
    const events = watcher[Symbol.asyncIterator]();
    const seen = [watcher.backend];
    async function next() {
      const { type, oldPath, path, evidence, reason } = (await events.next()).value;
      const names = [oldPath, path].filter(Boolean).map((it) => relative('in', it));
      seen.push([type, ...names, evidence ?? reason].join(' ').trim());
    }
    await watcher.started;
    const fd = fs.openSync('in/é', 'w');
    fs.writeSync(fd, 'half');
    await next();
    fs.closeSync(fd);
    await next();
    fs.renameSync('in/é', 'in/ü');
    await next();
    fs.mkdirSync('in/x');
    fs.writeFileSync('in/x/b', 'data');
    await next();
    fs.rmSync('in/ü');
    await next();

    for (let n = 0; n < 1500; n++) fs.writeFileSync('in/' + 'long'.repeat(20) + n, 'data');
    const burst = [];
    while (burst.length < 1500) {
      const { type, path } = (await events.next()).value;
      if (type === 'ready') burst.push(path);
    }
    seen.push(new Set(burst).size);
    await watcher.close();
    fs.writeSync(1, JSON.stringify(seen));`,
    { cwd: scratchFolder() },
  );
  expect(seen).toEqual([
    'ReadDirectoryChangesW',
    'stalled é in-use',
    'ready é no-writer',
    'renamed é ü',
    'ready x\\b no-writer',
    'removed ü',
    1500,
  ]);
});

test("watches a share's root", async () => {
  const [share, host] = [scratchFolder(), `${wineEnvironment.WINEPREFIX}/dosdevices/unc/nas`];
  fs.writeFileSync(`${share}/a`, 'data');
  fs.mkdirSync(host, { recursive: true });
  onTestFinished(() => fs.rmSync(host, { recursive: true }));
  fs.symlinkSync(share, `${host}/scans`);
  const paths = await evaluateOnWindows(String.raw`
    import fs from 'node:fs';
    import { watch } from '@surewrite/watcher';
    const paths = [];
    const watcher = watch('\\\\nas\\scans', { quietMs: 0 }).on('ready', ({ path }) => paths.push(path));
    await watcher.settled();
    await watcher.close();
    fs.writeSync(1, JSON.stringify(paths));`);
  expect(paths).toEqual(['\\\\nas\\scans\\a']);
});

test('its state holds under another spelling of the path, and is not announced itself', async () => {
  const cwd = scratchFolder();
  fs.mkdirSync(`${cwd}/in`);
  fs.writeFileSync(`${cwd}/in/a`, 'data');
  const source = String.raw`
    import fs from 'node:fs';
    import { watch } from '@surewrite/watcher';
    const runs = [];
    for (const path of ['in', process.cwd().toLowerCase() + '\\IN', 'in']) {
      const types = [];
      const watcher = watch(path, { quietMs: 0, state: 'In/state' }).on('all', (it) => types.push(it.type));
      await watcher.settled();
      await watcher.close();
      runs.push(types);
    }
    fs.writeSync(1, JSON.stringify(runs));`;
  expect(await evaluateOnWindows(source, { cwd })).toEqual([['ready'], [], []]);
});
