import { once } from 'node:events';
import fs from 'node:fs';
import { inShell, node26, run } from '@surewrite/test-support/rigs';
import { measure, OURS, type Contest, type Trial } from '../contest.js';
import { repeat, verifyFile } from '../verify.js';

const BATCH_BYTES = 64 * 1024;
const STDOUT = 1;

type Line = string | Buffer;

interface Stream extends NodeJS.EventEmitter {
  write(line: never): boolean;
  end(): unknown;
}

/** A thousand different lines of 100 bytes, used over and over. */
function makeLines(filler: string): Buffer[] {
  return Array.from({ length: 1000 }, (_, n) =>
    Buffer.from(`${String(n).padStart(3, '0')}${filler}\n`),
  );
}

const KINDS = {
  text: () => makeLines('x'.repeat(96)).map(String),
  'non-ASCII text': () => makeLines('größe 温度 '.repeat(6) + 'x'.repeat(6)).map(String),
  Buffers: () => makeLines('x'.repeat(96)),
};

async function fill(stream: Stream, lines: Line[], count: number): Promise<void> {
  for (let n = 0; n < count; n++) {
    if (!stream.write(lines[n % 1000] as never)) await once(stream, 'drain');
  }
  const finished = once(stream, 'finish');
  stream.end();
  await finished;
}

function bareLoop(fd: number, lines: Line[], count: number): void {
  if (typeof lines[0] === 'string') {
    let text = '';
    for (let n = 0; n < count; n++) {
      if ((text += lines[n % 1000] as string).length < BATCH_BYTES) continue;
      fs.writeSync(fd, text);
      text = '';
    }
    return void fs.writeSync(fd, text);
  }
  const batch = Buffer.allocUnsafe(BATCH_BYTES + 100);
  let used = 0;
  for (let n = 0; n < count; n++) {
    batch.set(lines[n % 1000] as Buffer, used);
    if ((used += 100) < BATCH_BYTES) continue;
    fs.writeSync(fd, batch, 0, used);
    used = 0;
  }
  fs.writeSync(fd, batch, 0, used);
}

export function lines(kind: keyof typeof KINDS, target: 'file' | 'pipe'): Contest {
  const open = ({ folder }: Trial) =>
    target === 'pipe' ? STDOUT : fs.openSync(`${folder}/out`, 'w');
  const through = (make: (fd: number) => Promise<Stream>) => async (trial: Trial) => {
    const [stream, all] = [await make(open(trial)), KINDS[kind]()];
    return measure(() => fill(stream, all, trial.size));
  };
  // The quickest sizes that we found. With text, the cost for each line grows with the batch.
  const peerOptions = (fd: number, sync: boolean) =>
    kind === 'Buffers'
      ? ({
          fd,
          sync,
          contentMode: 'buffer',
          minLength: BATCH_BYTES,
          maxWrite: 2 * BATCH_BYTES,
        } as const)
      : { fd, sync, minLength: sync ? 2048 : 4096 };
  const sonicBoom = (sync: boolean) =>
    through(
      async (fd) => new (await import('sonic-boom')).default.SonicBoom(peerOptions(fd, sync)),
    );
  const utf8Stream = (sync: boolean) =>
    through((fd) => {
      const { Utf8Stream } = fs as unknown as { Utf8Stream: new (options: object) => Stream };
      return Promise.resolve(new Utf8Stream(peerOptions(fd, sync)));
    });
  const peers = {
    'sonic-boom': sonicBoom(false),
    'sonic-boom, sync': sonicBoom(true),
    'fs.Utf8Stream on Node 26': utf8Stream(false),
    'fs.Utf8Stream on Node 26, sync': utf8Stream(true),
    'fs.createWriteStream': through((fd) =>
      Promise.resolve(fs.createWriteStream('', { fd, highWaterMark: 2 ** 20 })),
    ),
  };
  return {
    title: `A million lines of 100 bytes, as ${kind}, to a ${target}`,
    size: 1_000_000,
    scales: true,
    rounds: 7,
    metrics: ['ms', 'cpuMs'],
    contenders: {
      [OURS]: through(async (fd) => (await import('@surewrite/core')).createWriter(fd)),
      'bare loop': (trial) => {
        const [fd, all] = [open(trial), KINDS[kind]()];
        return measure(() => bareLoop(fd, all, trial.size));
      },
      ...peers,
    },
    peers: Object.keys(peers),
    floor: 'bare loop',
    runtimes: { 'fs.Utf8Stream on Node 26': node26, 'fs.Utf8Stream on Node 26, sync': node26 },
    ...(target === 'pipe' && {
      method:
        'Only Surewrite keeps each line whole, with a call for every 4 KiB. The bare loop makes one for every 64 KiB.',
      async launch(command, { folder }) {
        const outcome = await run(inShell('"$@" | cat >out', command), {
          cwd: folder,
          stdio: ['ignore', 'ignore', 'inherit', 'pipe'],
        });
        return outcome.report;
      },
    }),
    verify: ({ folder, size }) =>
      verifyFile(`${folder}/out`, repeat(KINDS[kind]().join(''), size / 1000)),
    targets(median) {
      const lead = Math.min(...Object.keys(peers).map((peer) => median(peer))) / median(OURS);
      const ahead = { says: 'times as fast as the fastest peer', measured: lead };
      if (kind !== 'text') {
        return [{ ...ahead, atLeast: kind === 'Buffers' && target === 'pipe' ? 1.5 : 1 }];
      }
      return [
        { ...ahead, atLeast: 4 },
        {
          says: "times the bare loop's time",
          measured: median(OURS) / median('bare loop'),
          atMost: target === 'file' ? 1.2 : 1.3,
        },
      ];
    },
  };
}
