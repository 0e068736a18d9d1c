import fs from 'node:fs';
import { dirname } from 'node:path';
import { node, node24, node26, root, run, scratchFolder, surewrite } from '@surewrite/test-support';
import { describe, expect, test } from 'vitest';

describe.each([
  ['Node 20', process.execPath, '--experimental-permission'],
  ['Node 24', node24, '--permission'],
  ['Node 26', node26, '--permission'],
])("under %s's permission model", (_, runtime, flag) => {
  /** Only `data` may be written. */
  async function confined(source, ...flags) {
    const [data, outside] = [scratchFolder(), scratchFolder()];
    fs.mkdirSync(`${data}/in`);
    fs.writeFileSync(`${data}/in/old`, 'old', { mode: 0o640 });
    const script = `import { createWriter } from '@surewrite/core';
      import * as durable from '@surewrite/durable';
      import { processFolder, serveMetrics } from '@surewrite/hot-folder';
      import { waitUntilReady } from '@surewrite/ready-check';
      const [data, outside] = ['${data}', '${outside}'];
      const tell = (promise) => promise.then(() => 'done', (it) => it.message).then(console.log);
      ${source}`;
    const allowed = [`read=${root}`, `read=${data}`, `write=${data}`].map(
      (it) => `--allow-fs-${it}`,
    );
    const [, ...args] = node(script, flag, ...allowed, ...flags);
    const { status, stdout, stderr } = await run([runtime, ...args]);
    expect(status, stderr).toBe(0);
    return { data, outside, stderr, lines: String(stdout).trim().split('\n') };
  }

  const HANDLE = `const inbox = processFolder(data + '/in', (job) => console.log(job.name, job.evidence), { quietMs: 10 });
    await inbox.drained();
    await inbox.close();`;

  test('with --allow-addons, files are written, synced and handled', async () => {
    const { data, lines, stderr } = await confined(
      `await durable.writeAtomic(data + '/in/old', 'new');
      durable.writeAtomicSync(data + '/in/old', 'newer');
      await durable.copyFile(data + '/in/old', data + '/copy');
      const log = await durable.openLog(data + '/log');
      await log.append('a').then(() => log.close());
      const writer = createWriter(data + '/lines', { rotate: { maxBytes: 4, keep: 1, compress: true } });
      for (const line of ['one\\n', 'two\\n']) writer.write(line);
      await writer.sync().then(() => writer.close());
      ${HANDLE}`,
      '--allow-addons',
      '--allow-fs-read=*',
    );
    expect(stderr).not.toMatch(/ERR_|Cannot/);
    expect(lines).toContain('old no-writer');
    const [old, copy] = ['in/done/old', 'copy'].map((it) => fs.statSync(`${data}/${it}`));
    expect([old.mode & 0o777, old.size, copy.mode]).toEqual([0o640, 5, old.mode]);
    expect(copy.mtimeMs).toBeCloseTo(old.mtimeMs, 1);
  });

  test('the addon writes nothing that Node would not, and the errors name the flag', async () => {
    const { outside, lines } = await confined(
      `await tell(waitUntilReady(outside + '/a'));
      await tell(durable.writeAtomic(outside + '/a', 'a', { overwrite: false }));
      await tell(durable.moveFile(data + '/in/old', outside + '/b'));`,
      '--allow-addons',
    );
    expect(lines[0]).toContain(`--allow-fs-read for ${outside}/a`);
    expect(lines.slice(1).map((it) => /--allow-fs-/.test(it))).toEqual([true, true]);
    expect(fs.readdirSync(outside)).toEqual([]);
  });

  test('nor does it rotate a log into a name that may not be written', async () => {
    const folder = scratchFolder();
    await confined(
      `const log = createWriter('${folder}/log', { rotate: { maxBytes: 4 } }).on('error', () => {});
      for (const line of ['one\\n', 'two\\n']) log.write(line);
      await log.close();`,
      ...['--allow-addons', `--allow-fs-read=${folder}`, `--allow-fs-write=${folder}/log`],
    );
    expect(fs.readdirSync(folder)).toEqual(['log']);
  });

  test('the command names each flag that it lacks to run a program, and then runs it', async () => {
    const inbox = `${scratchFolder()}/in`;
    fs.mkdirSync(inbox);
    fs.writeFileSync(`${inbox}/a`, 'data');
    const allowed = [`read=${root}`, `read=${dirname(inbox)}`, `write=${inbox}`].map(
      (it) => `--allow-fs-${it}`,
    );
    const [, ...args] = surewrite('process', '--once', inbox, '--', '/bin/true');
    const start = (...more) => run([runtime, flag, '--allow-addons', ...allowed, ...more, ...args]);
    const flags = ['--allow-child-process', '--allow-fs-read=/bin'];
    for (const [count, lacking] of flags.entries()) {
      const { status, stderr } = await start(...flags.slice(0, count));
      expect([status, stderr.split('surewrite: ')[1]]).toEqual([
        2,
        expect.stringContaining(lacking.split('=')[0]),
      ]);
    }
    expect(await start(...flags)).toMatchObject({ status: 0 });
    expect(fs.readdirSync(`${inbox}/done`)).toEqual(['a']);
  });

  test.each([0, 'localhost:0'])(
    'metrics on %s are served, or the flag is named',
    async (address) => {
      const source = `const inbox = processFolder(data + '/in', () => {}).on('error', () => {});
      await tell(serveMetrics(inbox, '${address}').then((server) => server.close()));
      await inbox.close();`;
      const needed = runtime === node26 ? ['--allow-net'] : [];
      expect((await confined(source)).lines).toEqual([
        expect.stringContaining(needed[0] ?? 'done'),
      ]);
      expect((await confined(source, ...needed)).lines).toEqual(['done']);
    },
  );

  test('a writer needs only its own file', async () => {
    const path = `${scratchFolder()}/log`;
    const source = `await createWriter('${path}').on('error', console.log).close();`;
    await confined(source, `--allow-fs-read=${path}`, `--allow-fs-write=${path}`, '--allow-addons');
    expect(fs.existsSync(path)).toBe(true);
  });

  test('without it, a warning and the errors name it, and a hot folder still works', async () => {
    const { lines, stderr } = await confined(
      `await tell(durable.writeAtomic(data + '/new', 'new')); ${HANDLE}`,
    );
    expect(stderr).toMatch(/ERR_NO_ADDON.*--allow-addons/);
    expect(lines).toEqual([expect.stringContaining('--allow-addons'), 'old quiet']);
  });
});
