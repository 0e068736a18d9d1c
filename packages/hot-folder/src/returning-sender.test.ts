import fs from 'node:fs';
import { blocking } from '@surewrite/fs';
import { scratchFolder, until } from '@surewrite/test-support';
import { expect, onTestFinished, test, vi } from 'vitest';
import { contents, put, serve } from './serve.test-helper.js';

function serveAndRead(top, options, more = () => {}) {
  const texts = [];
  const handler = ({ path }) => (texts.push(fs.readFileSync(path, 'utf8')), more(path));
  return Object.assign(serve(top, handler, { deleteDone: true, ...options }), { texts });
}

function finishWriting(fd) {
  fs.writeSync(fd, ' two');
  fs.closeSync(fd);
}

test.each([{}, { lease: false }, { marker: '{name}.ok' }])(
  'a file that is opened again while it waits is not taken: %o',
  async (options) => {
    const top = scratchFolder();
    const served = serveAndRead(top, options);
    const mark = () => options.marker && put(`${top}/a.ok`, '');
    await served.drained();
    served.pause();
    put(`${top}/a`, 'one');
    mark();
    await until(() => expect(served.counters.waiting).toBe(1));
    const fd = fs.openSync(`${top}/a`, 'a');
    served.resume();
    await until(() => expect(served.unfinished).toEqual([`${top}/a`]));
    finishWriting(fd);
    mark();
    await until(() => expect(served.counters.done).toBe(1));
    expect(served.texts).toEqual(['one two']);
  },
);

test('one that is opened just before the rename is given back', async () => {
  const top = scratchFolder();
  const { rename } = blocking;
  let fd;
  const spy = vi.spyOn(blocking, 'rename').mockImplementation((from, to) => {
    if (from === `${top}/a`) fd ??= fs.openSync(from, 'a');
    rename(from, to);
  });
  onTestFinished(() => spy.mockRestore());
  put(`${top}/a`, 'one');
  const served = serveAndRead(top);
  await until(() => expect([typeof fd, served.unfinished]).toEqual(['number', [`${top}/a`]]));
  finishWriting(fd);
  await until(() => expect(served.counters.done).toBe(1));
  expect(served.texts).toEqual(['one two']);
});

test.each(['is open for writing', 'has changed'])(
  'one that %s after its handler is kept, not deleted',
  async (what) => {
    const top = scratchFolder();
    put(`${top}/a`, 'one');
    let fd;
    const served = serveAndRead(top, {}, (path) => {
      fd = fs.openSync(path, 'a');
      if (what === 'has changed') finishWriting(fd);
    });
    await served.finish();
    if (what !== 'has changed') finishWriting(fd);
    expect(contents(top)).toEqual({ 'done/a': 'one two' });
    expect(served.errors).toMatchObject([
      { code: 'ERR_SOURCE_REMAINS', message: expect.stringContaining(`a ${what}`) },
    ]);
  },
);
