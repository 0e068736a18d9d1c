import fs from 'node:fs';
import os from 'node:os';
import { join } from 'node:path';
import { volumeInfo } from '@surewrite/durable';
import { root } from '@surewrite/test-support/rigs';
import { format, resolveConfig } from 'prettier';
import { CONTESTS } from '../contests/index.js';
import type { ContestResult } from '../run-contest.js';
import { chart } from './chart.js';
import { resultTable, SCALING_HEADING, scalingRow, table, verdicts } from './tables.js';

const PAGE = join(root, 'docs/benchmarks.md');
const FOLDER = join(root, 'docs/benchmarks');
const RESULTS = join(FOLDER, 'results.json');
const MARK = '<!-- Drawn from benchmarks/results.json by npm run bench -- --save -->';

interface Results {
  version: 1;
  machine: string;
  contests: Record<string, ContestResult>;
}

async function describeMachine(): Promise<string> {
  const cpus = os.cpus();
  const system = `${os.type()} ${os.release().split('.', 2).join('.')}`;
  const { type } = await volumeInfo(os.tmpdir());
  return `${cpus.length} cores of ${cpus[0]!.model.trim()}, ${system}, ${type}, Node ${process.versions.node}`;
}

export function readResults(): Results | undefined {
  return fs.existsSync(RESULTS)
    ? (JSON.parse(fs.readFileSync(RESULTS, 'utf8')) as Results)
    : undefined;
}

async function pretty(path: string, text: string): Promise<string> {
  return format(text, { ...(await resolveConfig(path)), filepath: path });
}

/** The page and its charts, by path. What stands above the mark is kept. */
export async function draw({ machine, contests }: Results): Promise<Map<string, string>> {
  const files = new Map<string, string>();
  const [parts, scaling]: [string[], string[][]] = [[`Measured on ${machine}.`], []];
  for (const [id, load] of Object.entries(CONTESTS)) {
    const [contest, result] = [await load(), contests[id]];
    if (!result) continue;
    parts.push(`## ${contest.title}`, contest.method ?? '');
    if (contest.targets) {
      files.set(join(FOLDER, `${id}.svg`), chart(contest, result));
      parts.push(`![${contest.title}](benchmarks/${id}.svg)`);
    }
    parts.push(resultTable(contest, result), verdicts(contest, result).join('\n'));
    scaling.push(...[scalingRow(contest, result)].filter((row) => row !== undefined));
  }
  parts.push('## Surewrite at ten times the size', table(SCALING_HEADING, scaling));
  const [introduction] = fs.readFileSync(PAGE, 'utf8').split(MARK);
  return files.set(PAGE, await pretty(PAGE, [introduction + MARK, ...parts].join('\n\n')));
}

/** Results from another machine are dropped, so that the page never mixes two. */
export async function save(contests: Results['contests']): Promise<void> {
  const [machine, earlier] = [await describeMachine(), readResults()];
  const results: Results = {
    version: 1,
    machine,
    contests: { ...(earlier?.machine === machine && earlier.contests), ...contests },
  };
  const json = JSON.stringify(results, (_, value: unknown) =>
    typeof value === 'number' ? Number(value.toPrecision(5)) : value,
  );
  fs.mkdirSync(FOLDER, { recursive: true });
  fs.writeFileSync(RESULTS, await pretty(RESULTS, json));
  for (const [path, text] of await draw(readResults()!)) fs.writeFileSync(path, text);
}
