import fs from 'node:fs';
import {
  inShell,
  run,
  scratchFolder,
  scratchPath,
  scratchProgram,
  surewrite,
  until,
} from '@surewrite/test-support';
import { expect, test } from 'vitest';

test.each([
  [[], (top) => `${top}/a\\nb\\udcff\n`],
  [['-0'], (top) => `${top}/a\nb\xff\0`],
])(
  'prints a finished file at once with %j, and ends cleanly on a signal',
  async (flags, expected) => {
    const top = scratchFolder();
    const watcher = scratchProgram(surewrite('watch', top, '--exclude', '*.log', ...flags));
    const name = Buffer.from(`${top}/a\nb\xff`, 'latin1');
    for (const path of [`${top}/x.log`, name]) fs.writeFileSync(path, 'data');
    await watcher.printed(top);
    expect([await watcher.stop(), watcher.stderr]).toEqual([0, '']);
    expect(watcher.stdout.toString('latin1')).toBe(expected(top));
    fs.rmSync(name);
  },
);

test('prints the chosen events, and tells of a stalled file on standard error', async () => {
  const top = scratchFolder();
  fs.writeFileSync(`${top}/a`, 'data');
  fs.writeFileSync(`${top}/empty`, '');
  const args = ['watch', top, '--events', 'ready,renamed', '--stalled-after', '1s'];
  const [text, json] = [[], ['--json']].map((more) => scratchProgram(surewrite(...args, ...more)));
  await Promise.all([text.printed('ready'), json.printed('ready')]);
  fs.renameSync(`${top}/a`, `${top}/b`);
  await until(() => expect(text.lines).toEqual([`ready\t${top}/a`, `renamed\t${top}/a\t${top}/b`]));
  await until(() => expect(json.records).toMatchObject([{ size: 4 }, { oldPath: `${top}/a` }]));
  await until(() => expect(text.stderr).toBe(`surewrite: ${top}/empty is not ready: empty\n`));
});

test('ends when its reader has gone, and the next run goes on from the state', async () => {
  const [top, state] = [scratchFolder(), scratchPath()];
  for (const name of ['a', 'b']) {
    fs.writeFileSync(`${top}/${name}`, 'data');
    const { stdout, stderr, status } = await run(
      inShell('"$@" | head -1', surewrite('watch', top, '--state', state)),
    );
    expect([stdout.toString(), stderr, status]).toEqual([`${top}/${name}\n`, '', 0]);
  }
});

test.each([
  ['--events', 'add'],
  ['--depth', 'two'],
  ['--include', '!*.csv'],
  ['--json', '-0'],
  ['--marker', '{name}'],
])('exits 2 for %s %s and names the flag', async (flag, value) => {
  const { stderr, status } = await run(surewrite('watch', scratchFolder(), flag, value));
  expect([stderr, status]).toEqual([expect.stringContaining(flag), 2]);
});
