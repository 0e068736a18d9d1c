// @module-tag system
// The real Windows build of Node, under Wine.
import { evaluateOnWindows, scratchFolder } from '@surewrite/test-support';
import { expect, test } from 'vitest';
import { contents, inbox, put } from './serve.test-helper.js';

test('recovers the claim of a process that died, and files away', async () => {
  const cwd = scratchFolder();
  for (const name of ['good', 'x/bad']) put(`${cwd}/${name}`);
  const serve = (body) =>
    evaluateOnWindows(
      `import fs from 'node:fs';
      import { processFolder } from '@surewrite/hot-folder';
      const jobs = [];
      const end = () => (fs.writeSync(1, JSON.stringify(jobs)), process.exit());
      const served = processFolder('.', (job) => { jobs.push(job); ${body} });
      await served.drained();
      await served.close();
      end();`,
      { cwd },
    );
  const [{ id }] = await serve('end()');
  const jobs = await serve(`if (job.name === 'bad') throw new Error('no')`);
  expect(jobs).toMatchObject([{ id, interrupted: true }, { interrupted: false }]);
  expect(Object.keys(contents(cwd))).toEqual([
    'done/good',
    'failed/x/bad',
    'failed/x/bad.error.json',
  ]);
});

const serveOnce = (cwd, folder, options) =>
  evaluateOnWindows(
    `import fs from 'node:fs';
    import { toNamespacedPath } from 'node:path';
    import { processFolder } from '@surewrite/hot-folder';
    const names = [];
    const served = processFolder(${folder}, (job) => names.push(job.name), ${JSON.stringify(options)});
    for (let round = 0; round < 2; round++) await served.drained();
    await served.close();
    fs.writeSync(1, JSON.stringify(names));`,
    { cwd },
  );

test.each(['file', 'folder'])('Done and FAILED are its own, if a job is a %s', async (unit) => {
  const cwd = inbox('FAILED/old/1', 'done', 'Done_/older/1', 'a/a');
  expect(await serveOnce(cwd, "'.'", { unit, quietMs: 30, exclude: ['done'] })).toEqual(['a']);
  expect(Object.keys(contents(cwd))).toEqual([
    'Done_/a/a',
    'Done_/older/1',
    'FAILED/old/1',
    'done',
  ]);
});

test('its path may have the prefix for long paths', async () => {
  expect(await serveOnce(inbox('a'), "toNamespacedPath('.')", {})).toEqual(['a']);
});

test('done may not be the hot folder in another case, even before that exists', async () => {
  await expect(serveOnce(scratchFolder(), "'Inbox'", { done: 'inbox' })).rejects.toThrow(
    'must not be the hot folder',
  );
});
