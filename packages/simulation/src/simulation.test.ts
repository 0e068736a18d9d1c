import { describe, expect, test } from 'vitest';
import { explain, tell } from './explain.js';
import { hunt, isNew } from './hunt.js';
import { loadProduct } from './process/product.js';
import { knownFaultOf } from './promises/known-faults.js';
import { play } from './run/play.js';
import { storyOf } from './story/story.js';

const SEEDS = 2000;
const product = loadProduct();

/** Goes through the seeds of the ordinary run, up to the first with a finding that is wanted. */
async function firstCatch(subject, isWanted) {
  for (let seed = 1; seed <= SEEDS; seed++) {
    const finding = (await play(subject, storyOf(seed))).findings.find(isWanted);
    if (finding) return { seed, finding };
  }
  throw new Error(`Not caught in ${SEEDS} seeds`);
}

const breaks = (promise) => (finding) => finding.promise === promise && isNew(finding);

test(
  `${SEEDS} seeds break no promise, but for the known faults`,
  { timeout: 600_000 },
  async () => {
    const [failure] = (await hunt(product, 1, SEEDS)).failures;
    if (failure) expect.fail(await explain(product, failure));
  },
);

test('a seed gives the same run each time, call for call', async () => {
  for (let seed = 1; seed <= 20; seed++) {
    const run = async () => tell(await play(product, storyOf(seed), true));
    expect(await run()).toBe(await run());
  }
});

describe('it finds', () => {
  test('powercut-wrong-file', async () => {
    const caught = await firstCatch(
      product,
      (it) =>
        it.promise === 'every version in the end' && knownFaultOf(it) === 'powercut-wrong-file',
    );
    expect(await explain(product, caught)).toMatch(
      /cut the power.*handle \w+\.ok.*was not handled/s,
    );
  });

  test('reopened-while-waiting, with the fix taken out', async () => {
    const unfixed = loadProduct([
      [/await this\.watcher\.recheck\(file\.path\)/, '{ ready: true }'],
      [/await runner\.recheck\(claim\)/g, 'undefined'],
    ]);
    const caught = await firstCatch(unfixed, breaks('no byte lost'));
    expect(await explain(unfixed, caught)).toMatch(/open in.*handle.*write.*is deleted/s);
    expect((await play(product, storyOf(caught.seed))).findings.filter(isNew)).toEqual([]);
  });

  test.each([
    ['not while open', /immediate\.probeFile\(path\)/, '{ ...$&, hasWriter: false }'],
    ['not before it is finished', /NO_WRITER_QUIET_MS = 100/, 'NO_WRITER_QUIET_MS = 20'],
    ['each version once', /await this\.#state\?\.restore\(loop\.tree\)/, 'undefined'],
    ['every version in the end', /this\.#timer\.scanAfterOverflow\(\)/, ''],
    ['events add up to the disk', /if \(known \?\? isTold\)/g, 'if (false)'],
    ['settled() waits for all', /await this\.#checkAllPending\(.*\)/g, '{}'],
    ['nothing touched outside', /options\[option\] \?\? /, '$&`/srv/out/${option}` ?? '],
    ['nothing left after close', /this\.#notifier\?\.close\(\)/, ''],
  ])('a product that breaks "%s"', async (promise, find, replacement) => {
    const { seed } = await firstCatch(loadProduct([[find, replacement]]), breaks(promise));
    expect((await play(product, storyOf(seed))).findings.filter(isNew)).toEqual([]);
  });

  test.each([
    ['the call syncVolume', 'background.syncVolume("/")'],
    ['node:fs.statSync', 'require("node:fs").statSync("/")'],
  ])('a use of %s, which the model lacks, even if the error is caught', async (what, call) => {
    const [start, end] = ['toRootPaths\\(paths\\);', `try { ${call}.catch(() => {}) } catch {}`];
    const straying = loadProduct([[new RegExp(start), `$& ${end}`]]);
    const { finding } = await firstCatch(straying, isNew);
    expect(finding.message).toBe(`The model lacks ${what}`);
  });
});
