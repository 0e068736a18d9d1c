import fs from 'node:fs';
import { run, scratchFolder, scratchPath, scratchProgram } from '@surewrite/test-support';
import { expect, test } from 'vitest';
import { createWriter } from '../index.js';
import { contents, generations, script } from './writer.test-helper.js';

const HUP = 'postrotate\nkill -HUP PID\nendscript';

test.each([
  ['create', {}, ['a', 'b']],
  ['create\ncompress', {}, ['a', 'b']],
  ['nocreate\ncompress', {}, ['a', 'b']],
  ['renamecopy\ncreate', {}, ['a', 'b']],
  ['copytruncate', {}, ['a', 'b']],
  ['copytruncate', { append: false }, ['a', 'b']],
  ['copy', {}, ['a', 'ab']],
  ['nocreate', {}, ['ab']],
  [`nocreate\n${HUP}`, {}, ['a', 'b']],
  [`create\n${HUP}`, { append: false }, ['a', 'b']],
])('the real logrotate with %j and %o', async (mode, options, expected) => {
  const [path, home] = [scratchPath('log'), scratchFolder()];
  const program = scratchProgram(
    script(`const log = createWriter('${path}', ${JSON.stringify(options)});
      process.on('SIGHUP', () => log.reopen().then(() => console.log('reopened')));
      process.stdin.on('data', (data) => log.write(data));
      log.write('a', () => console.log('ready'));`),
  );
  await program.printed('ready');
  const config = `${path} {\nrotate 5\n${mode.replace('PID', program.child.pid)}\n}\n`;
  fs.writeFileSync(`${home}/config`, config);
  const rotated = await run(['/usr/sbin/logrotate', '-f', '-s', `${home}/state`, `${home}/config`]);
  expect([rotated.stderr, rotated.status]).toEqual(['', 0]);
  if (mode.includes(HUP)) await program.printed('reopened');
  program.child.stdin.end('b');
  expect([await program.ended, generations(path)]).toEqual([0, expected]);
});

test('what was written before reopen goes to the old file, although a new one is there', async () => {
  const path = scratchPath();
  const writer = createWriter(path);
  writer.write('old');
  fs.renameSync(path, `${path}.1`);
  fs.writeFileSync(path, '');
  void writer.reopen();
  await writer.end('new').close();
  expect(generations(path)).toEqual(['old', 'new']);
});

test.each([{ followName: false }, { append: false }])('%o stays with its file', async (options) => {
  const path = scratchPath();
  const writer = createWriter(path, options);
  fs.renameSync(path, `${path}.1`);
  fs.writeFileSync(path, 'other');
  await writer.end('mine').close();
  expect(generations(path)).toEqual(['mine', 'other']);
});

test('destroy does not bring back a file that was deleted', async () => {
  const path = scratchPath();
  const writer = createWriter(path);
  writer.write('half');
  fs.rmSync(path);
  await writer.destroy().close();
  expect(fs.existsSync(path)).toBe(false);
});

test('a deleted file that cannot be made again is reported once, and made when it can be', async () => {
  const [path, errors] = [scratchPath(), []];
  const writer = createWriter(path).on('error', (error) => errors.push(error.code));
  fs.rmSync(path);
  fs.mkdirSync(path);
  for (const text of ['lost', 'too']) await new Promise((resolve) => writer.write(text, resolve));
  fs.rmdirSync(path);
  await writer.end('kept').close();
  expect([errors, contents(path)]).toEqual([['EISDIR'], 'kept']);
});
