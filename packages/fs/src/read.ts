import { StringDecoder } from 'node:string_decoder';
import { background } from './calls.js';

const CHUNK_BYTES = 2 ** 16;

/** Fills `into`, unless the file ends first. Returns the part that was filled. */
export async function readFull(fd: number, into: Buffer, position: number): Promise<Buffer> {
  let filled = 0;
  for (let count = 1; count > 0 && filled < into.length; filled += count) {
    count = await background.read(fd, into.subarray(filled), position + filled);
  }
  return into.subarray(0, filled);
}

/** The bytes of a file. Each chunk is good only until the next is asked for. */
export async function* readChunks(path: string): AsyncGenerator<Buffer> {
  const fd = await background.open(path, 'r');
  try {
    const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
    for (let at = 0, count; (count = await background.read(fd, buffer, at)) > 0; at += count) {
      yield buffer.subarray(0, count);
    }
  } finally {
    await background.close(fd);
  }
}

/** The lines of a UTF-8 file, without their ends. */
export async function* readLines(path: string): AsyncGenerator<string> {
  const decoder = new StringDecoder();
  let rest = '';
  for await (const chunk of readChunks(path)) {
    const lines = decoder.write(chunk).split('\n');
    lines[0] = rest + lines[0];
    rest = lines.pop()!;
    for (const line of lines) yield line.replace(/\r$/, '');
  }
  rest += decoder.end();
  if (rest) yield rest;
}
