import type { Catch } from './hunt.js';
import type { Product } from './process/product.js';
import type { Finding } from './promises/finding.js';
import { play } from './run/play.js';
import type { World } from './run/world.js';
import { HOME } from './story/layout.js';
import { PLAIN } from './story/setup.js';
import { shrink } from './story/shrink.js';
import { storyOf } from './story/story.js';

/** The setup, and then who did what, by the millisecond. */
export function tell({ setup, transcript }: World): string {
  const special = Object.entries(setup).filter(
    ([name, value]) => Reflect.get(PLAIN, name) !== value,
  );
  const lines = transcript.map(
    ({ at, who, what }) => `${at.toFixed(2).padStart(10)}  ${who.padEnd(6)}  ${what}`,
  );
  const heading = special.map(([name, value]) => `${name}: ${value}`).join(', ');
  return [heading, ...lines].join('\n').replaceAll(`${HOME}/`, '');
}

/** The shortest story found that breaks the same promise. */
export async function explain(
  product: Product,
  { seed, finding }: Catch,
  tellsCalls = false,
): Promise<string> {
  const isAlike = (it: Finding) => it.promise === finding.promise;
  const story = await shrink(storyOf(seed), async (simpler) =>
    (await play(product, simpler)).findings.some(isAlike),
  );
  return [
    `Seed ${seed} breaks "${finding.promise}". To replay it: npm run simulate -- --seed ${seed}`,
    tell(await play(product, story, tellsCalls)),
  ].join('\n');
}
