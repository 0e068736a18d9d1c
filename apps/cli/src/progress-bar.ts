import { describeSize } from '@surewrite/ready-check/internal';
import { StatusLine } from './status-line.js';

const WIDTH = 20;
/** Work that ends sooner shows nothing. */
const FIRST_DRAW_MS = 300;
const REDRAW_MS = 100;

export function drawProgress(bytes: number, totalBytes: number | undefined): string {
  if (!totalBytes) return describeSize(bytes);
  const share = Math.min(1, bytes / totalBytes);
  const bar = '#'.repeat(Math.floor(share * WIDTH)).padEnd(WIDTH, '-');
  return `[${bar}] ${Math.floor(share * 100)}% of ${describeSize(totalBytes)}`;
}

/** Shows on a terminal how far a long copy has come. */
export class ProgressBar implements Disposable {
  readonly #line = new StatusLine();
  readonly #name: string;
  #drawAt = performance.now() + FIRST_DRAW_MS;
  #isShown = false;

  constructor(name: string) {
    this.#name = name;
  }

  update(bytes: number, totalBytes?: number): void {
    if (performance.now() < this.#drawAt) return;
    this.#drawAt = performance.now() + REDRAW_MS;
    this.#isShown = true;
    this.#line.show(`${drawProgress(bytes, totalBytes)} ${this.#name}`);
  }

  [Symbol.dispose](): void {
    if (this.#isShown) this.#line.clear();
  }
}
