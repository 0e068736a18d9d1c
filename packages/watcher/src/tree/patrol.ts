import type { Tree } from './tree.js';

const RESCAN_MS = 30_000;
/** By default the routine scans of a large tree take at most one part in this many of the time. */
const RESCAN_REST_FACTOR = 300;

/** The scans that nothing asks for: polls, routine rescans, and the one after an overflow. */
export class Patrol {
  readonly #tree: Tree;
  readonly #timers = new Set<NodeJS.Timeout>();
  #overflow: 'none' | 'due' | 'scanning' = 'none';

  constructor(tree: Tree) {
    this.#tree = tree;
  }

  start(firstScanMs: number): void {
    const { anchor, backend, scanner, settings } = this.#tree;
    const { pollIntervalMs, rescanIntervalMs } = settings;
    this.#repeat(
      () => this.#poll(),
      (tookMs) => Math.max(pollIntervalMs, tookMs),
    );
    if (!backend) return;
    this.#repeat(
      () => scanner.scan([anchor], { deep: true, isRoutine: true }),
      (tookMs) => rescanIntervalMs ?? Math.max(RESCAN_MS, tookMs * RESCAN_REST_FACTOR),
      firstScanMs,
    );
  }

  stop(): void {
    for (const timer of this.#timers) clearTimeout(timer);
  }

  /** Every watch tells of the same overflow, and more may come during the scan. */
  recoverFromOverflow(): void {
    if (this.#overflow === 'due') return;
    const isUnderWay = this.#overflow === 'scanning';
    this.#overflow = 'due';
    for (const folder of this.#tree.anchor.walk()) {
      folder.witnesses.clear();
      for (const name of folder.candidates.keys()) {
        this.#tree.hint(folder, name);
        folder.witnessOf(name).doubt();
      }
    }
    if (!isUnderWay) this.#after(0, () => this.#recover());
  }

  async #recover(): Promise<void> {
    // Behind a slow consumer, one event a scan would pile up without bound.
    if (!this.#tree.mayEmit) return this.#after(100, () => this.#recover());
    this.#overflow = 'scanning';
    await this.#tree.rescan('overflow');
    if (this.#overflow === 'scanning') this.#overflow = 'none';
    else this.#after(0, () => this.#recover());
  }

  async #poll(): Promise<void> {
    const { anchor, coverage, scanner, volumes } = this.#tree;
    if (!(await volumes.hasAnyReturned()))
      return scanner.scan([...coverage.polled], { twice: true });
    for (const folder of anchor.walk()) coverage.keepTrying(folder);
    return this.#tree.rescan('remounted');
  }

  #repeat(work: () => Promise<void>, pauseAfter: (tookMs: number) => number, tookMs = 0): void {
    this.#after(Math.min(pauseAfter(tookMs), 2 ** 31 - 1), async () => {
      const start = performance.now();
      await work();
      this.#repeat(work, pauseAfter, performance.now() - start);
    });
  }

  #after(delayMs: number, work: () => Promise<void>): void {
    if (this.#tree.isStopped) return;
    const timer = setTimeout(() => {
      this.#timers.delete(timer);
      void this.#tree.track(work());
    }, delayMs);
    this.#timers.add(timer);
  }
}
