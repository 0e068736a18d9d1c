import { parseArgs } from 'node:util';
import { explain, tell } from './explain.js';
import { hunt } from './hunt.js';
import { loadProduct } from './process/product.js';
import { play } from './run/play.js';
import { storyOf } from './story/story.js';

const MOST_STORIES = 3;

const { values } = parseArgs({
  options: {
    seed: { type: 'string' },
    from: { type: 'string', default: '1' },
    count: { type: 'string', default: '2000' },
    calls: { type: 'boolean', default: false },
    whole: { type: 'boolean', default: false },
  },
});
const product = loadProduct();

function wholeNumber(option: 'seed' | 'from' | 'count'): number {
  if (/^\d+$/.test(values[option]!)) return Number(values[option]);
  console.error(`--${option} must be a whole number`);
  process.exit(2);
}

async function replay(seed: number): Promise<boolean> {
  const world = await play(product, storyOf(seed), values.calls);
  const [finding] = world.findings;
  const shrinks = finding && !values.whole;
  console.log(shrinks ? await explain(product, { seed, finding }, values.calls) : tell(world));
  return !finding;
}

async function search(first: number, count: number): Promise<boolean> {
  const start = performance.now();
  const failures = await hunt(product, first, count);
  const seconds = ((performance.now() - start) / 1000).toFixed(1);
  for (const failure of failures.slice(0, MOST_STORIES))
    console.log(`${await explain(product, failure)}\n`);
  for (const { seed, finding } of failures)
    console.log(`Seed ${seed}: ${finding.promise}: ${finding.message}`);
  console.log(`${count} seeds in ${seconds} s, ${failures.length} failed`);
  return failures.length === 0;
}

const hasPassed = await (values.seed === undefined
  ? search(wholeNumber('from'), wholeNumber('count'))
  : replay(wholeNumber('seed')));
process.exitCode = hasPassed ? 0 : 1;
