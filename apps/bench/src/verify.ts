import { createHash } from 'node:crypto';
import fs from 'node:fs';

export async function hashOf(
  chunks: Iterable<string | Uint8Array> | AsyncIterable<Buffer>,
): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of chunks) hash.update(chunk);
  return hash.digest('hex');
}

export async function verifyFile(
  path: string,
  expected: Iterable<string | Uint8Array>,
): Promise<void> {
  if ((await hashOf(fs.createReadStream(path))) !== (await hashOf(expected))) {
    throw new Error(`${path} does not hold what was written`);
  }
}

export function* repeat<Item>(item: Item, count: number): Generator<Item> {
  for (let n = 0; n < count; n++) yield item;
}
