// A million 100-byte lines to a file, each way in its own process.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createWriter } from '@surewrite/core';

const LINES = 1_000_000;
const ROUNDS = 7;
const LINE = `${'x'.repeat(99)}\n`;

async function fill(stream) {
  for (let n = 0; n < LINES; n++) if (!stream.write(LINE)) await once(stream, 'drain');
  await once(stream.end(), 'close');
}

const ways = {
  'join and fs.writeSync'(path) {
    const fd = fs.openSync(path, 'w');
    let text = '';
    for (let n = 0; n < LINES; n++) {
      if ((text += LINE).length < 65_536) continue;
      fs.writeSync(fd, text);
      text = '';
    }
    fs.writeSync(fd, text);
    fs.closeSync(fd);
  },
  createWriter: (path) => fill(createWriter(path)),
  'fs.createWriteStream': (path) => fill(fs.createWriteStream(path)),
};

function compare() {
  const hash = (data) => createHash('sha256').update(data).digest('hex');
  const expected = hash(LINE.repeat(LINES));
  const path = join(tmpdir(), `surewrite-lines-${process.pid}`);
  const times = new Map(Object.keys(ways).map((way) => [way, []]));
  for (let round = 0; round < ROUNDS; round++) {
    for (const [way, samples] of times) {
      samples.push(Number(execFileSync(process.execPath, [process.argv[1], way, path])));
      if (hash(fs.readFileSync(path)) !== expected) throw new Error(`${way} lost data`);
      fs.rmSync(path);
    }
  }
  for (const [way, samples] of times) {
    samples.sort((a, b) => a - b);
    console.log(`| ${way} | ${samples[ROUNDS >> 1]} ms | ${samples[0]} to ${samples.at(-1)} ms |`);
  }
}

const [way, path] = process.argv.slice(2);
if (way) {
  const start = performance.now();
  await ways[way](path);
  console.log((performance.now() - start).toFixed(0));
} else {
  compare();
}
