import { writeFullSync } from '@surewrite/core';
import { Command, Option } from 'commander';
import manifest from '../package.json' with { type: 'json' };
import type { AppendFlags } from './commands/append.js';
import type { AuditFlags } from './commands/audit.js';
import type { MoveFlags } from './commands/move.js';
import type { WaitFlags } from './commands/wait.js';
import type { WatchCommandFlags } from './commands/watch.js';
import type { WriteFlags } from './commands/write.js';
import { addExamples } from './examples.js';
import { addFilterFlags, addReadinessFlags, addWatchFlags, parseEventTypes } from './flags.js';
import { addHotFolderCommands } from './hot-folder/commands.js';
import { printNote, STDERR, STDOUT } from './output.js';
import { parseDuration, parseMode } from './units.js';

// Each command is imported when it runs, so that none pays for another's packages.
export const program = new Command('surewrite')
  .description('Is the write finished? Whole output, and files picked up only when whole.')
  .version(manifest.version)
  .addHelpText('after', '\nExit status: 0 done, 1 failed or not ready in time, 2 wrong usage.')
  .showHelpAfterError('(add --help for usage)')
  .configureOutput({
    writeOut: (text) => writeFullSync(STDOUT, text),
    writeErr: (text) => writeFullSync(STDERR, text),
  })
  .hook('preAction', (_, { args }) => {
    if (process.argv.join('\0').includes('--check-format\0strict') && args.includes('strict'))
      printNote(
        'strict is taken as an argument here. For the strict check, write --check-format=strict',
      );
  })
  .exitOverride();

program
  .command('cat')
  .description('copy files to standard output, whatever kind of handle that is')
  .argument('[FILE...]', 'files to copy; none, or -, is standard input')
  .action(async (files: string[]) => (await import('./commands/cat.js')).cat(files));

const wait = program
  .command('wait')
  .description('wait until files are finished, and print the name of each')
  .argument('<FILE...>', 'files to wait for, which need not exist yet')
  .option(
    '--timeout <TIME>',
    'give up after this long, such as 30s (default: never)',
    parseDuration,
  )
  .option('--json', 'print JSON Lines')
  .action(async (files: string[], flags: WaitFlags) =>
    (await import('./commands/wait.js')).wait(files, flags),
  );
addReadinessFlags(wait);
wait
  .option('--ignore-case', 'let markers and checksum files match in any case')
  .option(
    '--include-temporary',
    "do not wait for a download's control file, such as .aria2, to go",
  );

program
  .command('who')
  .description('list the processes that hold a file: id, access and name')
  .argument('<FILE>', 'the file to ask about')
  .option('--json', 'print JSON')
  .action(async (file: string, flags: { json?: boolean }) =>
    (await import('./commands/who.js')).who(file, flags),
  );

const watch = program
  .command('watch')
  .description('print each file once when it is finished, until stopped')
  .argument('<PATH...>', 'folders or files, which need not exist yet')
  .option('--ignore-initial', 'pass over the files that are finished at the start')
  .option('--state <FILE>', 'remember over a restart what has been printed')
  .option(
    '--events <TYPES>',
    'print these, such as ready,removed or all, each with its type',
    parseEventTypes,
  )
  .addOption(
    new Option('-0, --null', 'end each exact name with NUL, for xargs -0').conflicts('json'),
  )
  .option('--json', 'print JSON Lines')
  .action(async (paths: string[], flags: WatchCommandFlags) =>
    (await import('./commands/watch.js')).watchPaths(paths, flags),
  );
addWatchFlags(watch);

program
  .command('write')
  .description('replace a file atomically with standard input')
  .argument('<FILE>', 'the file, which the pipeline may also be reading')
  .option('--mode <OCTAL>', "the permissions, such as 600 (default: the old file's)", parseMode)
  .option('--no-overwrite', 'fail if the file exists')
  .option('--mkdir', 'create missing parent folders')
  .option('--no-sync', 'do not wait for the disk')
  .option('--no-keep-owner', 'let the file become yours if its owner cannot be kept')
  .option('--in-place', 'write into the existing file; not atomic')
  .action(async (file: string, flags: WriteFlags) =>
    (await import('./commands/write.js')).write(file, flags),
  );

program
  .command('append')
  .description('add standard input to a file in one piece, under its lock')
  .argument('<FILE>', 'the file, created if need be')
  .option(
    '--timeout <TIME>',
    'how long to wait for the lock or a reader (default: for ever)',
    parseDuration,
  )
  .option('--mkdir', 'create missing parent folders')
  .option('--no-sync', 'do not wait for the disk')
  .action(async (file: string, flags: AppendFlags) =>
    (await import('./commands/append.js')).append(file, flags),
  );

program
  .command('move')
  .description('move a file so that it is never lost or seen in part, also between volumes')
  .argument('<FROM>', 'the file')
  .argument('<TO>', 'its new path, or an existing folder')
  .option('--overwrite', 'replace an existing file')
  .option(
    '--timeout <TIME>',
    'how long to wait while either file is busy (default: 10s)',
    parseDuration,
  )
  .option('--mkdir', 'create missing parent folders')
  .option(
    '--quiet-for <TIME>',
    'between volumes, how long it must be still if writers cannot be seen (default: 5s, or 40s on NFS)',
    parseDuration,
  )
  .option('--at-next-boot', 'on Windows, move it when the system next starts')
  .action(async (from: string, to: string, flags: MoveFlags) =>
    (await import('./commands/move.js')).move(from, to, flags),
  );

addHotFolderCommands(program);

const audit = program
  .command('audit')
  .description('log what happens to files, until stopped')
  .argument('<PATH...>', 'folders or files')
  .requiredOption('--log <FILE>', 'the log, which is opened again on SIGHUP; - is standard output')
  .option('--reads', 'log reads too (Linux)')
  .option('--json', 'write JSON Lines')
  .action(async (paths: string[], flags: AuditFlags) =>
    (await import('./commands/audit.js')).audit(paths, flags),
  );
addFilterFlags(audit);

program
  .command('doctor')
  .description('find out by trying what can be known in a folder, and how to improve it')
  .argument('[DIR]', 'the folder, in which it briefly keeps a file', '.')
  .option('--json', 'print JSON Lines')
  .action(async (folder: string, flags: { json?: boolean }) =>
    (await import('./commands/doctor.js')).doctor(folder, flags),
  );

addExamples(program);
