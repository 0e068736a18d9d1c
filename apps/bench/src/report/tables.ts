import { median, METRICS, OURS, type Contest, type Metric, type Metrics } from '../contest.js';
import type { ContestResult } from '../run-contest.js';

export function show(value: number): string {
  const digits = value >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 };
  return value.toLocaleString('en', digits);
}

export const valuesOf = (runs: Metrics[], metric: Metric) => runs.map((it) => it[metric]!);

function withSpread(values: number[]): string {
  const [least, most] = [show(Math.min(...values)), show(Math.max(...values))];
  return least === most ? least : `${show(median(values))} (${least} to ${most})`;
}

export function table(heading: string[], rows: string[][]): string {
  return [heading, heading.map(() => '---'), ...rows]
    .map((row) => `| ${row.join(' | ')} |`)
    .join('\n');
}

export function resultTable({ metrics }: Contest, { runs }: ContestResult): string {
  const rows = Object.entries(runs).map(([name, all]) => [
    name,
    ...metrics.map((it) => withSpread(valuesOf(all, it))),
  ]);
  return table(['', ...metrics.map((it) => METRICS[it])], rows);
}

export function verdicts(contest: Contest, { runs }: ContestResult): string[] {
  const targets = contest.targets?.((name, metric = contest.metrics[0]) =>
    median(valuesOf(runs[name]!, metric)),
  );
  return (targets ?? []).map(({ says, measured, atLeast = -Infinity, atMost = Infinity }) => {
    const goal = atMost === Infinity ? `at least ${show(atLeast)}` : `at most ${show(atMost)}`;
    return `- ${show(measured)} ${says}; the target is ${goal}${measured >= atLeast && measured <= atMost ? '' : ': **missed**'}.`;
  });
}

export const SCALING_HEADING = ['Work', 'Times the time', 'Times the memory', 'Longest hold (ms)'];

export function scalingRow(
  { title }: Contest,
  { runs, tenfold }: ContestResult,
): string[] | undefined {
  if (!tenfold) return undefined;
  const growth = (metric: Metric) =>
    show(median(valuesOf(tenfold, metric)) / median(valuesOf(runs[OURS]!, metric)));
  return [title, growth('ms'), growth('peakMiB'), withSpread(valuesOf(tenfold, 'heldMs'))];
}
