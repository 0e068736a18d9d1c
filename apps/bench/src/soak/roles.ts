// roles.js ROLE HOME: the processes under test. Each prints what it has done, as JSON Lines.
import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { createWriter, writeFullSync } from '@surewrite/core';
import { openLog, writeAtomic } from '@surewrite/durable';
import { processFolder } from '@surewrite/hot-folder';
import { watch } from '@surewrite/watcher';
import { contentOf, numberOf, type Sample } from './plan.js';

const print = (value: object) => writeFullSync(1, `${JSON.stringify(value)}\n`);
const fail = ({ message }: Error) => print({ error: message });

function check(path: string) {
  const n = numberOf(path);
  return { n, isWhole: fs.readFileSync(path, 'utf8') === contentOf(n) };
}

const ROLES: Record<string, () => unknown> = {
  watcher() {
    watch('watched')
      .on('error', fail)
      .on('rescan', () => print({ overflowed: true }))
      .on('ready', ({ path }) => print(check(path)));
  },
  consumer() {
    processFolder(
      'hot',
      async ({ path, interrupted }) => {
        print({ ...check(path), interrupted });
        await sleep(5);
      },
      // Soon enough for the kills of each round to meet running handlers.
      { maxInterruptions: 1000, concurrency: 2, quietMs: 100 },
    ).on('error', fail);
  },
  async writer() {
    const [log, lines] = [await openLog('log'), createWriter('lines')];
    for (let n = process.pid * 1e6; ; n++) {
      lines.write(`${n}\n`);
      await Promise.all([log.append(`${n}`), writeAtomic('atomic', contentOf(n)), lines.flush()]);
      print({ n });
      await sleep(10);
    }
  },
};

function sample(): void {
  gc!();
  const { heapUsed, rss } = process.memoryUsage();
  const descriptors = fs.readdirSync('/proc/self/fd').length;
  print({
    sample: { heapMiB: heapUsed / 2 ** 20, rssMiB: rss / 2 ** 20, descriptors } satisfies Sample,
  });
}

const [role, home] = process.argv.slice(2) as [string, string];
process.chdir(home);
process.on('SIGUSR2', sample);
print({ hasStarted: true });
await ROLES[role]!();
