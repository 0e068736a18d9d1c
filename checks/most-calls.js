// Makes the calls that the main job leaves out, each in a new folder, and prints those that went wrong.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { createWriter, retryWhileBusy, writeFull } from '@surewrite/core';
import * as durable from '@surewrite/durable';
import { findHolders, isInUse, openWhenReady } from '@surewrite/ready-check';

const read = (path) => fs.readFileSync(path, 'utf8');

/** Each starts with a file `a` that holds "old", and returns what should be "new". */
const CALLS = {
  async writeFull() {
    const fd = fs.openSync('a', 'w');
    await writeFull(fd, ['n', Buffer.from('ew')]);
    fs.closeSync(fd);
    return retryWhileBusy(() => read('a'));
  },
  async createWriter() {
    const writer = createWriter('a', { rotate: { maxBytes: 3, compress: true } });
    writer.write('new');
    await writer.sync();
    await writer.close();
    return read('a');
  },
  async writeAtomic() {
    await durable.writeAtomic('a', fs.createReadStream('a'));
    await durable.writeAtomic('a', 'new');
    return read('a');
  },
  writeAtomicSync() {
    durable.writeAtomicSync('a', 'new');
    return read('a');
  },
  async appendLocked() {
    for (const text of ['ne', 'w']) await durable.appendLocked('b', text);
    return read('b');
  },
  async copyAndMove() {
    fs.writeFileSync('b', 'new');
    await durable.copyFile('b', 'c');
    await durable.moveFile('c', 'a', { overwrite: true });
    return read('a');
  },
  async mapFile() {
    const mapped = await durable.mapFile('a', { access: 'shared' });
    mapped.buffer.write('new');
    await mapped.sync();
    await mapped.close();
    return read('a');
  },
  async openFile() {
    const file = await durable.openFile('b', { caching: 'write-through' });
    await file.write('new');
    await file.close();
    return read('b');
  },
  async openLog() {
    const log = await durable.openLog('b');
    await log.append('new');
    await log.close();
    for await (const record of durable.readLog('b')) return String(record);
  },
  async tempFile() {
    const file = await durable.tempFile({ folder: '.' });
    await file.write('new');
    const { buffer } = await file.read(Buffer.alloc(3), 0, 3, 0);
    await file.close();
    assert.deepEqual(fs.readdirSync('.'), ['a']);
    return String(buffer);
  },
  withLock: () => durable.withLock('a', () => 'new'),
  async removeTree() {
    await durable.writeAtomic(durable.shardPath('tree', 'b'), 'old', { mkdir: true });
    await durable.removeTree('tree');
    return fs.existsSync('tree') ? 'old' : 'new';
  },
  async openWhenReady() {
    await durable.prefetch('a');
    assert.ok((await durable.volumeInfo('.')).freeBytes > 0);
    const fd = fs.openSync('a', 'w');
    const opening = openWhenReady('a');
    assert.equal(await isInUse('a'), true);
    assert.equal((await findHolders('a')).holders[0].pid, process.pid);
    fs.writeSync(fd, 'new');
    fs.closeSync(fd);
    const handle = await opening;
    return handle.readFile('utf8').finally(() => handle.close());
  },
};

const top = fs.mkdtempSync(`${process.cwd()}/calls-`);
for (const [name, call] of Object.entries(CALLS)) {
  process.chdir(fs.mkdtempSync(`${top}/`));
  fs.writeFileSync('a', 'old');
  try {
    assert.equal(await call(), 'new');
  } catch (error) {
    console.log(name, error);
  }
}
console.log('done');
