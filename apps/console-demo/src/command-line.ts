import { STRATEGIES } from '@surewrite/core';
import { Command, InvalidArgumentError, Option } from 'commander';
import type { Settings } from './scene.js';
import { grouped } from './text.js';

const WRONG_USAGE = 2;
/** The default strategy's smallest chunk. No strategy can serve a handle that refuses it. */
const SMALLEST_LIMIT = 128;
/** The demo holds several copies of the text in memory. */
const MOST_BYTES = 100_000_000;

function bytesFrom(least: number): (text: string) => number {
  return (text) => {
    const value = Number(text);
    if (/^\d+$/.test(text) && value >= least && value <= MOST_BYTES) return value;
    throw new InvalidArgumentError(`Give a whole number from ${least} to ${grouped(MOST_BYTES)}.`);
  };
}

/** Reads this process's arguments. Ends the process after `--help` and on wrong usage. */
export function parseCommandLine(): Settings & { json?: boolean } {
  return new Command('npm start --')
    .description('Shows the large-console-write failure and its fixes.')
    .option('--size <bytes>', 'how much each case sends', bytesFrom(1), 1_000_000)
    .option(
      '--limit <bytes>',
      'the largest write that a handle takes',
      bytesFrom(SMALLEST_LIMIT),
      60_000,
    )
    .addOption(new Option('--strategy <name>', 'show only this fix').choices(STRATEGIES))
    .option('--json', 'print a line of JSON for each case')
    .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : WRONG_USAGE))
    .parse()
    .opts();
}
