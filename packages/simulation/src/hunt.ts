import type { Product } from './process/product.js';
import type { Finding } from './promises/finding.js';
import { play } from './run/play.js';
import { storyOf } from './story/story.js';

export interface Catch {
  seed: number;
  finding: Finding;
}

/** Plays `count` seeds from `first` on. Returns the first finding of each that fails. */
export async function hunt(product: Product, first: number, count: number): Promise<Catch[]> {
  const failures = [];
  for (let seed = first; seed < first + count; seed++) {
    const [finding] = (await play(product, storyOf(seed))).findings;
    if (finding) failures.push({ seed, finding });
  }
  return failures;
}
