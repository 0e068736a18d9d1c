import { FileError, WriteError, writeFullSync } from '@surewrite/core';
import { fileError, incompleteCharacterLength } from '@surewrite/core/internal';
import { blocking } from '@surewrite/fs';
import { readChunks, STDIN } from '../input.js';
import { reportFailure, STDOUT } from '../output.js';

/** `cat log >> log` would read its own output until the disk is full. */
function refuseOwnOutput(fd: number, name: string): void {
  const input = blocking.fstat(fd);
  const output = blocking.fstat(STDOUT);
  if (input.isFile() && input.size > 0 && input.dev === output.dev && input.ino === output.ino) {
    throw new FileError(`Cannot copy ${name}: it is also the output`, { code: 'EINVAL' });
  }
}

async function* chunksOf(file: string): AsyncGenerator<Buffer> {
  const name = file === '-' ? 'standard input' : file;
  let fd;
  try {
    fd = file === '-' ? STDIN : blocking.open(file, 'r');
  } catch (error) {
    throw fileError('open', name, error);
  }
  try {
    refuseOwnOutput(fd, name);
    yield* readChunks(fd, name);
  } finally {
    if (fd !== STDIN) blocking.close(fd);
  }
}

export async function cat(files: string[]): Promise<void> {
  // The start of a character that a read cut in two.
  let held = Buffer.alloc(0);
  for (const file of files.length > 0 ? files : ['-']) {
    try {
      for await (const chunk of chunksOf(file)) {
        const bytes = held.length > 0 ? Buffer.concat([held, chunk]) : chunk;
        const whole = bytes.length - incompleteCharacterLength(bytes);
        writeFullSync(STDOUT, bytes.subarray(0, whole));
        held = Buffer.from(bytes.subarray(whole));
      }
    } catch (error) {
      if (error instanceof WriteError) throw error;
      reportFailure(error);
    }
  }
  writeFullSync(STDOUT, held);
}
