import { readFileSync } from 'node:fs';
import { writeFullSync } from '@surewrite/core';
import { Command } from 'commander';
import { STDERR, STDOUT } from './output.js';

const manifest = new URL('../package.json', import.meta.url);
const { version } = JSON.parse(readFileSync(manifest, 'utf8')) as { version: string };

// Each command is imported when it runs, so that none pays for another's packages.
export const program = new Command('surewrite')
  .description('Is the write finished? Whole output, and files picked up only when whole.')
  .version(version)
  .addHelpText('after', '\nExit status: 0 done, 1 failed or not ready in time, 2 wrong usage.')
  .showHelpAfterError('(add --help for usage)')
  .configureOutput({
    writeOut: (text) => writeFullSync(STDOUT, text),
    writeErr: (text) => writeFullSync(STDERR, text),
  })
  .exitOverride();

program
  .command('cat')
  .description('copy files to standard output, whatever kind of handle that is')
  .argument('[FILE...]', 'files to copy; none, or -, is standard input')
  .action(async (files: string[]) => (await import('./commands/cat.js')).cat(files));
