import { readFileSync } from 'node:fs';
import { writeFullSync } from '@surewrite/core';
import { Command } from 'commander';
import type { WaitFlags } from './commands/wait.js';
import { STDERR, STDOUT } from './output.js';
import { parseDuration, parseSize } from './units.js';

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

program
  .command('wait')
  .description('wait until files are finished, and print each as it is')
  .argument('<FILE...>', 'files to wait for, which need not exist yet')
  .option(
    '--timeout <TIME>',
    'give up after this long, such as 30s (default: never)',
    parseDuration,
  )
  .option(
    '--quiet-for <TIME>',
    'how long a file must be still (default: 100ms, or 5s where writers cannot be seen)',
    parseDuration,
  )
  .option('--min-size <SIZE>', 'the least size; 0 allows empty files (default: 1)', parseSize)
  .option('--marker <NAME>', "wait for a marker file too, such as '{name}.done'")
  .option('--checksum <NAME>', "verify against a SHA-256 or MD5 file, such as '{name}.sha256'")
  .option('--check-format', 'require the ending of a zip, 7z, gzip, tar, PDF, PNG, JPEG or MP4')
  .option('--no-lease', 'never ask the system about writers; rely on the quiet time')
  .option('--sync', 'put each file on the disk before answering')
  .option('--json', 'print JSON Lines')
  .action(async (files: string[], flags: WaitFlags) =>
    (await import('./commands/wait.js')).wait(files, flags),
  );

program
  .command('who')
  .description('list the processes that hold a file: id, access and name')
  .argument('<FILE>', 'the file to ask about')
  .option('--json', 'print JSON')
  .action(async (file: string, flags: { json?: boolean }) =>
    (await import('./commands/who.js')).who(file, flags),
  );
