// The delay from a writer's last close to the answer, and the cost of 1,000 waits, beside wait-on.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { waitUntilReady } from '@surewrite/ready-check';
import { startFileUser } from '@surewrite/test-support/rigs';
import waitOn from 'wait-on';

const ROUNDS = 15;
const FILES = 1000;
const CPU_SAMPLE_MS = 10_000;

const WAYS = {
  Surewrite: (paths) => Promise.all(paths.map((path) => waitUntilReady(path))),
  'wait-on': (paths) => waitOn({ resources: paths }),
};

async function medianDelay(wait, folder) {
  const delays = [];
  for (let round = 0; round < ROUNDS; round++) {
    const path = join(folder, `upload-${round}`);
    const writer = startFileUser(path);
    const answered = wait([path]).then(() => performance.now());
    await writer.do('open', 'write 1000');
    await sleep(150 + round * 17);
    await writer.do('write 1000');
    const closedAt = performance.now();
    await writer.do('close');
    delays.push((await answered) - closedAt);
    await writer[Symbol.asyncDispose]();
  }
  return `${delays.sort((a, b) => a - b)[ROUNDS >> 1].toFixed(0)} ms`;
}

async function shareOfCore(wait, folder, prepare) {
  const paths = Array.from({ length: FILES }, (_, index) => join(folder, `file-${index}`));
  paths.forEach(prepare);
  let hasAnswered = false;
  void wait(paths).then(() => (hasAnswered = true));
  await sleep(2000);
  const before = process.cpuUsage();
  await sleep(hasAnswered ? 0 : CPU_SAMPLE_MS);
  const { user, system } = process.cpuUsage(before);
  return hasAnswered ? 'answers early' : `${((user + system) / CPU_SAMPLE_MS / 10).toFixed(1)}%`;
}

const MEASURES = {
  'Last close to answer, median': medianDelay,
  'CPU, 1,000 missing files': (...args) => shareOfCore(...args, () => {}),
  'CPU, 1,000 files held open': (...args) =>
    shareOfCore(...args, (path) => fs.writeSync(fs.openSync(path, 'w'), 'half')),
};

const [measure, way] = process.argv.slice(2);
if (measure) {
  const folder = fs.mkdtempSync(join(tmpdir(), 'surewrite-'));
  fs.writeSync(1, await MEASURES[measure](WAYS[way], folder));
  fs.rmSync(folder, { recursive: true });
  process.exit();
}
console.log(`| Measure | ${Object.keys(WAYS).join(' | ')} |\n| --- | --- | --- |`);
for (const name of Object.keys(MEASURES)) {
  const measureAlone = (peer) => execFileSync(process.execPath, [process.argv[1], name, peer]);
  console.log(`| ${name} | ${Object.keys(WAYS).map(measureAlone).join(' | ')} |`);
}
