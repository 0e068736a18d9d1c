// @module-tag system
// The real Windows build of Node, under Wine.
import fs from 'node:fs';
import { stripVTControlCharacters } from 'node:util';
import {
  evaluateOnWindows,
  onTerminal,
  run,
  scratchFolder,
  wineEnvironment,
  withWindowsScript,
} from '@surewrite/test-support';
import { expect, test } from 'vitest';
import { generations } from '../writer/writer.test-helper.js';

const imports = `
  import fs from 'node:fs';
  import { createWriter, guardStdio, writeFull, writeFullSync } from '@surewrite/core';
  import { addonStatus } from '@surewrite/native';
  const { addon, reason } = addonStatus();
  if (!addon) throw new Error(reason);
  const print = (value) => writeFullSync(1, JSON.stringify(value));
  const failure = async (action) => {
    try { await action(); } catch ({ code, win32Code, bytesWritten }) { return { code, win32Code, bytesWritten }; }
  };`;

test('files: gathered, positioned, appended, ordered and buffered writes', async () => {
  const cwd = scratchFolder();
  const kind = await evaluateOnWindows(
    `${imports}
    const fd = fs.openSync('a', 'w');
    const pending = writeFull(fd, ['ab', Buffer.from('cd')]);
    writeFullSync(fd, 'XY', { position: 1 });
    await Promise.all([pending, writeFull(fd, 'e\\n')]);
    const writer = createWriter('a');
    writer.write('é');
    await writer.sync();
    await writer.close();
    print(addon.handleKind(fd));`,
    { cwd },
  );
  expect(kind).toBe('file');
  expect(fs.readFileSync(`${cwd}/a`, 'utf8')).toBe('aXYde\né');
});

test('a writer rotates, compresses and prunes, also on a long path', async () => {
  const [cwd, deep] = [scratchFolder(), `${'d'.repeat(150)}/${'e'.repeat(150)}`];
  fs.mkdirSync(`${cwd}/${deep}`, { recursive: true });
  await evaluateOnWindows(
    `${imports}
    const writer = createWriter('${deep}/log', { rotate: { maxBytes: 2, keep: 2, compress: true } });
    for (const text of 'abcdefg') writer.write(text);
    await writer.sync();
    await writer.close();
    print(0);`,
    { cwd },
  );
  expect(generations(`${cwd}/${deep}/log`)).toEqual(['cd', 'ef', 'g']);
  expect(fs.readdirSync(`${cwd}/${deep}`).filter((name) => name.endsWith('.gz'))).toHaveLength(2);
});

test('a writer opens NUL, and makes the folders of a path with the prefix for long ones', async () => {
  const cwd = scratchFolder();
  await evaluateOnWindows(
    `${imports}
    import { devNull } from 'node:os';
    import { toNamespacedPath } from 'node:path';
    for (const path of [devNull, toNamespacedPath('a/b/log')]) {
      const writer = createWriter(path, { mkdir: true });
      writer.write('text');
      await writer.close();
    }
    print(0);`,
    { cwd },
  );
  expect(generations(`${cwd}/a/b/log`)).toEqual(['text']);
});

test('errors keep their Win32 code', async () => {
  const errors = await evaluateOnWindows(`${imports}
    print([
      await failure(() => writeFull(fs.openSync(process.execPath, 'r'), 'a')),
      await failure(() => writeFullSync(77, 'a')),
      await failure(() => writeFullSync(fs.openSync('Z:/dev/full', 'r+'), 'a')),
    ]);`);
  expect(errors).toEqual([
    { code: 'EBADF', win32Code: 5, bytesWritten: 0 },
    { code: 'EBADF', win32Code: 6, bytesWritten: 0 },
    { code: 'ENOSPC', win32Code: 112, bytesWritten: 0 },
  ]);
});

test('a named pipe: the event loop turns while it is full, and a timeout ends the wait', async () => {
  const result = await evaluateOnWindows(`${imports}
    import { once } from 'node:events';
    import net from 'node:net';
    import { buffer } from 'node:stream/consumers';
    const name = '\\\\\\\\.\\\\pipe\\\\surewrite-' + process.pid + Date.now();
    const server = net.createServer({ pauseOnConnect: true }).listen(name);
    await once(server, 'listening');
    const connect = async () => [fs.openSync(name, 'r+'), (await once(server, 'connection'))[0]];
    const data = Buffer.alloc(2_000_000, 'abc');

    const [fd, reader] = await connect();
    const [received] = await Promise.all([
      buffer(reader),
      writeFull(fd, data).then(() => fs.closeSync(fd)),
    ]);

    const [stuck, idle] = await connect();
    const kind = addon.handleKind(stuck);
    const timeouts = [
      await failure(() => writeFull(stuck, data, { timeoutMs: 100 })),
      await failure(() => writeFullSync(stuck, data, { timeoutMs: 100 })),
    ];
    idle.destroy();
    server.close();
    const broken = await failure(() => writeFull(stuck, data));
    print({ kind, whole: received.equals(data), codes: [...timeouts, broken].map((e) => e.code) });`);
  expect(result).toEqual({ kind: 'pipe', whole: true, codes: ['ETIMEDOUT', 'ETIMEDOUT', 'EPIPE'] });
});

test('a console gets UTF-8 as text, whatever its code page', async () => {
  const { stdout } = await withWindowsScript(
    `${imports}
    writeFullSync(1, addon.handleKind(1) + ':é€');
    await writeFull(1, Buffer.from('Ж\\n'));`,
    (command) => run(onTerminal(['wine', ...command]), { env: wineEnvironment }),
  );
  // Wine draws the console with escape sequences.
  expect(stripVTControlCharacters(stdout.toString())).toContain('terminal:é€Ж');
});

test('guardStdio keeps output whole through process.exit', async () => {
  const text = await evaluateOnWindows(`${imports}
    guardStdio();
    console.log(JSON.stringify('é'.repeat(1_000_000)));
    process.exit();`);
  expect(text === 'é'.repeat(1_000_000)).toBe(true);
});
