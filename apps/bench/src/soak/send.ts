import fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { contentOf, numberOf } from './plan.js';

type Way = (path: string, text: string, outside: string) => void | (() => void);

/** A way that returns a function has left its file open, for that function to finish. */
const WAYS: Way[] = [
  (path, text) => fs.writeFileSync(path, text),
  (path, text) => {
    fs.writeFileSync(`${path}.part`, text);
    fs.renameSync(`${path}.part`, path);
  },
  (path, text, outside) => {
    fs.writeFileSync(join(outside, basename(path)), text);
    fs.renameSync(join(outside, basename(path)), path);
  },
  (path, text) => {
    const fd = fs.openSync(path, 'w');
    fs.writeSync(fd, text.slice(0, 1));
    return () => {
      fs.writeSync(fd, text.slice(1));
      fs.closeSync(fd);
    };
  },
];

/** Delivers numbered files, each in one of several ways. */
export class Sender {
  count = 0;
  readonly #outside: string;
  readonly #choose: (limit: number) => number;
  readonly #unfinished: (() => void)[] = [];

  constructor(outside: string, choose: (limit: number) => number) {
    this.#outside = outside;
    this.#choose = choose;
  }

  send(folder: string, files: number, { mayStall = true } = {}): void {
    for (let sent = 0; sent < files; sent++) {
      const path = join(folder, `part-${this.#choose(3)}`, `${this.count++}.dat`);
      fs.mkdirSync(dirname(path), { recursive: true });
      const way = WAYS[this.#choose(WAYS.length - (mayStall ? 0 : 1))]!;
      const finish = way(path, contentOf(numberOf(path)), this.#outside);
      if (finish) this.#unfinished.push(finish);
    }
  }

  finishStalled(): void {
    for (const finish of this.#unfinished.splice(0)) finish();
  }
}
