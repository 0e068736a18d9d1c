import fs from 'node:fs';
import { dirname, relative } from 'node:path';
import { AS_NOBODY, node, scratchFolder, scratchProgram, until } from '@surewrite/test-support';
import { expect, onTestFinished } from 'vitest';
import { watch } from './index.js';

export function put(path, text = 'data') {
  fs.mkdirSync(dirname(path), { recursive: true });
  fs.writeFileSync(path, text);
}

function describe(event, top) {
  const name = (path) => (relative(top, path) || '.') + (event.isFolder ? '/' : '');
  const words = [event.replaced ? 'replaced' : event.type, event.oldPath && name(event.oldPath)];
  return [...words, name(event.path), event.reason].filter(Boolean).join(' ');
}

/** Watches `paths`, and keeps the events as short lines, with names relative to `top`. */
export async function record(top, options = {}, paths = top) {
  const fence = scratchFolder();
  // Without the addon only the quiet time is evidence, and its default would slow the suite.
  const quietMs = process.env.SUREWRITE_NO_NATIVE ? 150 : undefined;
  const watcher = watch(paths, { pollIntervalMs: 20, quietMs, ...options });
  onTestFinished(() => watcher.close());
  const [lines, events, errors] = [[], [], []];
  watcher.on('error', (error) => errors.push(error));
  watcher.on('all', (event) => {
    events.push(event);
    lines.push(describe(event, top));
  });
  await watcher.started;

  return {
    watcher,
    events,
    errors,
    /** The events since the last call, in any order, are these and no others. */
    async expect(...expected) {
      await until(() => expect(lines).toEqual(expect.arrayContaining(expected)));
      // A file that is made now is announced after anything that is already on its way.
      const control = watch(fence, {
        poll: options.poll,
        pollIntervalMs: 40,
        quietMs: 300,
        ignoreInitial: true,
      });
      await control.started;
      put(`${fence}/${Math.random()}`);
      for await (const event of control) if (event.type === 'ready') break;
      const seen = lines.splice(0);
      expect(seen.toSorted()).toEqual(expected.toSorted());
      return seen;
    },
  };
}

/** A watcher in a second process. It prints its events, each `ready` with the hash at that instant. */
export async function watchElsewhere(folder, { options = {}, asNobody = false, wrap = [] } = {}) {
  const program = scratchProgram([
    ...wrap,
    ...node(`
      import { createHash } from 'node:crypto';
      import fs from 'node:fs';
      import { writeFullSync } from '@surewrite/core';
      import { watch } from '@surewrite/watcher';
      ${asNobody ? AS_NOBODY : ''}
      const print = (value) => writeFullSync(1, JSON.stringify(value) + '\\n');
      const watcher = watch(${JSON.stringify(folder)}, ${JSON.stringify(options)});
      watcher.on('error', ({ code, message }) => print({ type: 'error', code, message }));
      const hashOf = (path) => createHash('sha256').update(fs.readFileSync(path)).digest('hex');
      watcher.on('all', (it) => print(it.type === 'ready' ? { ...it, hash: hashOf(it.path) } : it));
      await watcher.started;
      print({ type: 'started' });`),
  ]);
  await program.printed('"started"');
  return Object.assign(program, {
    ofType: (type) => program.records.filter((it) => it.type === type),
  });
}
