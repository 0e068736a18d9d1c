// Old advice about writing, tried again.
import fs from 'node:fs';
import { measure, type Contender, type Contest } from '../contest.js';
import { repeat, verifyFile } from '../verify.js';

const KIB = 1024;
const verify: Contest['verify'] = ({ folder, size }) =>
  verifyFile(`${folder}/out`, repeat('x'.repeat(KIB), size));

const inPiecesOf =
  (pieceBytes: number): Contender =>
  ({ folder, size }) => {
    const [fd, data] = [fs.openSync(`${folder}/out`, 'w'), Buffer.alloc(size * KIB, 'x')];
    return measure(() => {
      for (let at = 0; at < data.length; at += pieceBytes)
        fs.writeSync(fd, data, at, Math.min(pieceBytes, data.length - at));
    });
  };

export const chunkSizes: Contest = {
  title: 'Do 48 KiB writes beat large ones? 55 MiB to a file',
  size: 55 * KIB,
  metrics: ['ms'],
  contenders: {
    'one write': inPiecesOf(2 ** 30),
    'writes of 1 MiB': inPiecesOf(KIB * KIB),
    'writes of 48 KiB': inPiecesOf(48 * KIB),
  },
  verify,
};

const eachFollowedBy =
  (level: 'flush' | 'sync' | undefined): Contender =>
  async ({ folder, size }) => {
    const writer = (await import('@surewrite/core')).createWriter(`${folder}/out`);
    return measure(async () => {
      for (let n = 0; n < size; n++) {
        writer.write('x'.repeat(KIB));
        if (level) await writer[level]();
      }
      await writer.close();
    });
  };

export const flushOrSync: Contest = {
  title: 'Buffer, system or disk? 1,000 writes of 1 KiB',
  size: 1000,
  metrics: ['ms'],
  contenders: {
    buffered: eachFollowedBy(undefined),
    'each flushed': eachFollowedBy('flush'),
    'each synced': eachFollowedBy('sync'),
  },
  verify,
};

export const smallWrites: Contest = {
  title: 'Blocks, words or a mapping? 4 MiB to a file, without a sync',
  size: 4 * KIB,
  metrics: ['ms'],
  contenders: {
    'writes of 64 KiB': inPiecesOf(64 * KIB),
    'writes of 4 KiB': inPiecesOf(4 * KIB),
    'writes of 4 bytes': inPiecesOf(4),
    async '4 bytes each to openFile'({ folder, size }) {
      const [file, word] = [
        await (await import('@surewrite/durable')).openFile(`${folder}/out`),
        Buffer.from('xxxx'),
      ];
      return measure(async () => {
        for (let at = 0; at < size * KIB; at += 4) await file.write(word, at);
        await file.close();
      });
    },
    async '4 bytes each to mapFile'({ folder, size }) {
      const { mapFile } = await import('@surewrite/durable');
      return measure(async () => {
        await using file = await mapFile(`${folder}/out`, { access: 'shared', length: size * KIB });
        for (let at = 0; at < size * KIB; at += 4) file.buffer.writeUInt32LE(0x78787878, at);
      });
    },
  },
  verify,
};
