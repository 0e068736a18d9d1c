import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { run, type Command } from '@surewrite/test-support/rigs';
import { OURS, type Contest, type Metrics } from './contest.js';

const TRIAL = fileURLToPath(new URL('trial.js', import.meta.url));
const ROUNDS = 5;

/** Every run of each contender. */
export type Runs = Record<string, Metrics[]>;

export interface ContestResult {
  runs: Runs;
  /** Surewrite at ten times the size. */
  tenfold?: Metrics[];
}

function scratch(): Disposable & { path: string } {
  const path = fs.mkdtempSync(join(tmpdir(), 'surewrite-bench-'));
  return { path, [Symbol.dispose]: () => void execFileSync('rm', ['-rf', path]) };
}

async function launch(command: Command): Promise<string> {
  return (await run(command, { stdio: ['ignore', 'ignore', 'inherit', 'pipe'] })).report;
}

export async function runRounds(
  id: string,
  contest: Contest,
  names: string[],
  size: number,
  rounds: number,
): Promise<Runs> {
  using fixture = scratch();
  contest.prepare?.(fixture.path, size);
  const runs: Runs = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const name of round % 2 ? names.toReversed() : names) {
      using folder = scratch();
      // So that nobody pays for what the one before has left unwritten.
      execFileSync('sync', ['-f', folder.path]);
      const trial = { folder: folder.path, fixture: fixture.path, size };
      const runtime = contest.runtimes?.[name] ?? process.execPath;
      const command: Command = [runtime, TRIAL, id, name, JSON.stringify(trial)];
      const report = await (contest.launch ? contest.launch(command, trial) : launch(command));
      if (!report.startsWith('{')) throw new Error(`${name} failed in ${id}: ${report}`);
      await contest.verify?.(trial);
      runs[name]!.push(JSON.parse(report) as Metrics);
    }
  }
  return runs;
}

export async function runContest(
  id: string,
  contest: Contest,
  options: { rounds?: number; tenfold: boolean },
): Promise<ContestResult> {
  const { size, contenders, scales } = contest;
  const runs = await runRounds(
    id,
    contest,
    Object.keys(contenders),
    size,
    options.rounds ?? contest.rounds ?? ROUNDS,
  );
  if (!scales || !options.tenfold) return { runs };
  return {
    runs,
    tenfold: (await runRounds(id, contest, [OURS], size * 10, options.rounds ?? 1))[OURS],
  };
}
