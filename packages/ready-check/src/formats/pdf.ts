import { BLOCK_SIZE, isPadding, readTail, startsLike, type Format } from './source.js';

const MARKER = '%%EOF';

export const pdf: Format = {
  name: 'pdf',
  matches: (head) => startsLike(head, '%PDF-', 4),
  async findProblem(source) {
    const tail = await readTail(source, BLOCK_SIZE);
    // Anything but padding after the marker may be the start of an incremental update.
    const length = tail.findLastIndex((byte) => !isPadding(byte)) + 1;
    const ending = tail.toString('latin1', Math.max(0, length - 1024), length);
    if (!ending.endsWith(MARKER)) return 'the end marker is missing';
    const end = source.size - tail.length + length;

    const head = (await source.read(0, 1024)).toString('latin1');
    const linearized = /<<[^>]*\/Linearized\s[^>]*>>/.exec(head)?.[0];
    const declaredSize = Number(/\/L\s+(\d+)/.exec(linearized ?? '')?.[1] ?? 0);
    // The declared size includes the line ending after the marker.
    if (end + 2 < declaredSize) return 'the later pages are missing';

    // The first-page trailer of a linearized file points at 0.
    const tableAt = Number([...ending.matchAll(/startxref\s+(\d+)/g)].at(-1)?.[1] ?? 0);
    // The offsets of an embedded PDF count from its own start, so they lead to no table.
    const table = (await source.read(tableAt, 64)).toString('latin1');
    return tableAt > 0 && /^\s*(xref|\d+\s+\d+\s+obj)/.test(table)
      ? undefined
      : 'the cross-reference table is missing';
  },
};
