import type { Product } from './process/product.js';
import type { Finding } from './promises/finding.js';
import { knownFaultOf, type KnownFault } from './promises/known-faults.js';
import { play } from './run/play.js';
import { storyOf } from './story/story.js';

export interface Catch {
  seed: number;
  finding: Finding;
}

export interface Haul {
  /** For each seed that failed, its first finding that is not a known fault. */
  failures: Catch[];
  /** The seeds that met each known fault. */
  known: Map<KnownFault, number[]>;
}

export const isNew = (finding: Finding) => !knownFaultOf(finding);

/** Plays `count` seeds from `first` on. */
export async function hunt(product: Product, first: number, count: number): Promise<Haul> {
  const haul: Haul = { failures: [], known: new Map() };
  for (let seed = first; seed < first + count; seed++) {
    const { findings } = await play(product, storyOf(seed));
    const finding = findings.find(isNew);
    if (finding) haul.failures.push({ seed, finding });
    for (const fault of new Set(findings.map(knownFaultOf))) {
      if (fault) haul.known.set(fault, [...(haul.known.get(fault) ?? []), seed]);
    }
  }
  return haul;
}
