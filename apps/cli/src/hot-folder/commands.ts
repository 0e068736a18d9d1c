import { Option, type Command } from 'commander';
import { addWatchFlags } from '../flags.js';
import { parseCount, parseDuration, parseLongDuration } from '../units.js';

function addPlaceFlags(command: Command): void {
  command
    .option('--config <FILE>', 'take the options, folder and command of process from a JSON file')
    .optionsGroup('What a job is, and where it goes:')
    .option('--unit <UNIT>', 'file, or folder for each top-level subfolder (default: file)')
    .option('--done <DIR>', 'where handled files go; may have {date} (default: DIR/done)')
    .option('--failed <DIR>', 'where the others go, with the reason (default: DIR/failed)')
    .option('--in-place', 'leave files where they are; needs --state')
    .option('--state <FILE>', 'with --in-place, where to remember what was handled');
}

export function addHotFolderCommands(program: Command): void {
  const processCommand = program
    .command('process')
    .description('run a command for each finished file in a folder, then file it away')
    .usage('DIR [options] -- COMMAND {}')
    .showHelpAfterError('(put -- before the command; add --help for usage)')
    .argument('[DIR]', 'the hot folder')
    .argument('[COMMAND...]', "the program and its arguments; {} becomes the file's path")
    .option('--handler <FILE>', "call this module's default export, in place of a command")
    .addOption(new Option('--order <ORDER>', 'which waiting file is next').choices(['age', 'name']))
    .option('--delete-done', 'delete a handled file at once, and do not move it to done')
    .option(
      '--keep-done <TIME>',
      'delete what is in done after this long, such as 30d',
      parseLongDuration,
    )
    .option('--remove-empty-folders', 'remove a subfolder when its last file has been filed')
    .option(
      '--give-up-after <TIME>',
      'fail a file that stands unfinished for this long (default: never)',
      parseLongDuration,
    )
    .option('--edits-in-place', 'the command writes to its file, so a change is no new version')
    .option('--concurrency <N>', 'how many commands run at once (default: 1)', parseCount)
    .option('--timeout <TIME>', 'end a command after this long (default: never)', parseDuration)
    .option('--retries <N>', 'how often to try a failed file again (default: 0)', parseCount)
    .option('--retry-delay <TIME>', 'the first pause, which doubles (default: 1s)', parseDuration)
    .option(
      '--max-interruptions <N>',
      'fail a file after dying on it this often (default: 3)',
      parseCount,
    )
    .option(
      '--pause-after-failures <N>',
      'pause when this many files fail in a row, until one succeeds (default: never)',
      parseCount,
    )
    .option(
      '--listen <ADDRESS>',
      'serve /metrics and /healthz on HOST:PORT, or a port of 127.0.0.1',
    )
    .option('--once', 'empty the folder and exit; 1 if anything failed')
    .option('--json', 'print JSON Lines even on a terminal')
    .action(async (): Promise<void> =>
      (await import('../commands/process.js')).serve(processCommand),
    );
  addPlaceFlags(processCommand);
  addWatchFlags(processCommand, { quietTime: '2s', followsLinks: false });

  const status = program
    .command('status')
    .description('show the processes of a hot folder, and the files that wait, run or have failed')
    .argument('[DIR]', 'the hot folder')
    .option('--watch', 'show it again and again, until stopped')
    .option('--json', 'print JSON, with every file')
    .action(async (): Promise<void> => (await import('../commands/status.js')).status(status));
  addPlaceFlags(status);
  addWatchFlags(status, { quietTime: '2s', followsLinks: false });

  const retry = program
    .command('retry')
    .description('put failed files back into their hot folder, overwriting nothing')
    .argument('[DIR]', 'the hot folder')
    .argument('[NAME...]', 'the files, as status shows them (default: all)')
    .option('--json', 'print JSON Lines')
    .action(async (): Promise<void> => (await import('../commands/retry.js')).retry(retry));
  addPlaceFlags(retry);
}
