import { Argument, Command, InvalidArgumentError } from 'commander';
import { CONTESTS } from './contests/index.js';
import { save } from './report/page.js';
import { resultTable, SCALING_HEADING, scalingRow, table, verdicts } from './report/tables.js';
import { runContest } from './run-contest.js';

function parseRounds(text: string): number {
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a whole number of 1 or more.');
}

const program = new Command('npm run bench --')
  .addArgument(new Argument('[CONTEST...]', 'default: all').choices(Object.keys(CONTESTS)))
  .option('--rounds <N>', 'how often each contender runs', parseRounds)
  .option('--no-tenfold', 'leave out the runs at ten times the size')
  .option('--save', 'put the results into docs/benchmarks.md')
  .parse();
const options = program.opts<{ rounds?: number; tenfold: boolean; save?: boolean }>();

for (const id of program.args.length > 0 ? program.args : Object.keys(CONTESTS)) {
  const contest = await CONTESTS[id]!();
  console.log(`## ${contest.title}`);
  const result = await runContest(id, contest, options);
  const scaling = scalingRow(contest, result);
  console.log(
    [
      resultTable(contest, result),
      ...verdicts(contest, result),
      scaling ? `${table(SCALING_HEADING, [scaling])}\n` : '',
    ].join('\n'),
  );
  if (options.save) await save({ [id]: result });
}
