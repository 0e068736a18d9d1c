// @module-tag system
// The real Windows build of Node, under Wine, which does not enforce the alignment of unbuffered files.
import fs from 'node:fs';
import { evaluateOnWindows, scratchFolder } from '@surewrite/test-support';
import { expect, test } from 'vitest';

const onWindows = (body, cwd = scratchFolder()) =>
  evaluateOnWindows(
    `import fs from 'node:fs';
    import * as api from '@surewrite/durable';
    const read = (path) => fs.readFileSync(path, 'utf8');
    const codeOf = (promise) => promise.then(() => 'done', (error) => error.code);
    const seen = {};
    ${body}
    fs.writeSync(1, JSON.stringify(seen));`,
    { cwd },
  );

test('replaces, moves and removes, waiting while a file is held', async () => {
  const seen = await onWindows(`
    const whileHeld = async (path, action) => {
      const fd = fs.openSync(path, 0x10000000);
      const refused = await codeOf(action({ timeoutMs: 50 }));
      setTimeout(() => fs.closeSync(fd), 100);
      return [refused, await codeOf(action({ timeoutMs: 60000 }))].join();
    };
    api.writeAtomicSync('x/é', 'old', { mkdir: true });
    seen.createOnly = await codeOf(api.writeAtomic('x/é', 'no', { overwrite: false }));
    seen.write = await whileHeld('x/é', (options) => api.writeAtomic('x/é', 'new', options));
    seen.copy = await whileHeld('x/é', (options) => api.copyFile('x/é', 'x/b', options));
    seen.move = await whileHeld('x/b', (options) => api.moveFile('x/b', 'c', options));
    seen.remove = await whileHeld('x/é', (options) => api.removeTree('x', options));
    seen.atBoot = await codeOf(api.moveFile('c', 'd', { atNextBoot: true }));
    seen.left = [fs.readdirSync('.'), read('c')];`);
  const waited = 'ETIMEDOUT,done';
  expect(seen).toEqual({
    createOnly: 'EEXIST',
    write: waited,
    copy: waited,
    move: waited,
    remove: waited,
    atBoot: 'done',
    left: [['c'], 'new'],
  });
});

test('locks, logs, maps and temporary files', async () => {
  const seen = await onWindows(`
    const tryLock = (shared) => codeOf(api.withLock('lock', () => {}, { shared, timeoutMs: 0 }));
    seen.lock = await api.withLock('lock', async () => [await tryLock(true), await tryLock(false)], { shared: true });
    await Promise.all(['a', 'b'].map((text) => api.appendLocked('text', text)));

    const log = await api.openLog('log');
    await log.append('record');
    seen.log = [await codeOf(api.openLog('log'))];
    for await (const record of log) seen.log.push(String(record));
    await log.close();

    for (const caching of ['unbuffered', 'write-through']) {
      const file = await api.openFile('text', { caching, access: 'sequential' });
      await file.preallocate(1);
      await file.write(caching[0]);
      await Promise.all([file.barrier(), file.close()]);
    }
    const shared = await api.mapFile('text', { access: 'shared', offset: 1, length: 1 });
    shared.buffer.write('S');
    await Promise.all([shared.sync(), shared.close()]);
    const copy = await api.mapFile('text', { access: 'copy-on-write' });
    copy.buffer.write('C');
    seen.text = [read('text').slice(1)];
    await Promise.all([copy.save(), copy.close()]);
    seen.text.push(read('text'), copy.buffer.length);

    const temporary = await api.tempFile({ folder: '.' });
    await temporary.close();
    seen.left = fs.readdirSync('.');
    seen.volume = await api.volumeInfo('.');`);
  expect(seen).toMatchObject({
    lock: ['done', 'ETIMEDOUT'],
    log: ['ERR_LOCKED', 'record'],
    text: ['Suw', 'CSuw', 0],
    left: ['lock', 'log', 'text'],
    volume: { type: 'ntfs', isLocal: true },
  });
});

test('an exit during a write leaves no temporary file, and NUL can be appended to', async () => {
  const folder = scratchFolder();
  const seen = await onWindows(
    `
    seen.nul = await codeOf(api.appendLocked('\\\\\\\\.\\\\NUL', 'gone'));
    await new Promise((isStalled) => {
      const source = { [Symbol.asyncIterator]: () => ({ next: () => new Promise(isStalled) }) };
      api.writeAtomic('a', source);
    });
    seen.during = fs.readdirSync('.').length;
    fs.writeSync(1, JSON.stringify(seen));
    process.exit(0);`,
    folder,
  );
  expect([seen, fs.readdirSync(folder)]).toEqual([{ nul: 'done', during: 1 }, []]);
});

test('a name may end in a dot, be long, or change only its case', async () => {
  const seen = await onWindows(`
    for (const name of ['dot', 'dot.', 'name']) fs.writeFileSync(name, name);
    await api.moveFile('dot.', 'moved');
    await api.moveFile('name', 'NAME'); // Wine keeps the old spelling.
    const deep = Array(3).fill('long'.repeat(30)).join('/');
    await api.moveFile('dot', deep + '/a', { mkdir: true });
    await api.writeAtomic(deep + '/a', read(deep + '/a') + '!');
    seen.files = [fs.readdirSync('.').map((it) => it.slice(0, 5).toLowerCase()).sort(), read('moved'), read(deep + '/a')];`);
  expect(seen.files).toEqual([['longl', 'moved', 'name'], 'dot.', 'dot!']);
});

test('two spellings of a path are one file', async () => {
  const seen = await onWindows(String.raw`
    const other = (name) => process.cwd().toLowerCase() + '\\' + name;
    await Promise.all([api.writeAtomic('a', Buffer.alloc(3e7)), api.writeAtomic(other('A'), 'second')]);
    const first = api.writeAtomic('b', 'first');
    api.writeAtomicSync(other('B'), 'second');
    await first;
    await api.moveFile('a', other('A'));
    seen.sizes = fs.readdirSync('.').map((name) => read(name).length);`);
  expect(seen.sizes).toEqual([6, 6]);
});

test('a file is copied under its own lock, and one that is published is not opened again', async () => {
  const seen = await onWindows(`
    const { blocking } = await import('@surewrite/fs');
    const { open } = blocking;
    seen.opened = [];
    blocking.open = (path, flags, mode) => (seen.opened.push(path.slice(-4)), open(path, flags, mode));
    api.writeAtomicSync('a', 'data');
    blocking.open = open;
    seen.copy = await api.withLock('a', () => codeOf(api.copyFile('a', 'b', { timeoutMs: 0 })));
    seen.left = fs.readdirSync('.');`);
  expect(seen).toEqual({ opened: ['.tmp', '.tmp'], copy: 'done', left: ['a', 'b'] });
});

test('where a volume has no POSIX rename, a reader is waited for', async () => {
  const seen = await onWindows(`
    const { background } = await import('@surewrite/fs');
    const { renameOverOpen } = background;
    background.renameOverOpen = (...paths) =>
      renameOverOpen(...paths).catch((error) => {
        if (!seen.refusal) fs.closeSync(fd);
        seen.refusal = error.code;
        throw error;
      });
    fs.writeFileSync('a', 'old');
    const fd = fs.openSync('a', 'r');
    await api.writeAtomic('a', 'new');
    seen.text = read('a');`);
  expect(seen).toEqual({ refusal: 'ENOTSUP', text: 'new' });
});
