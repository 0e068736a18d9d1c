import { median, METRICS, OURS, type Contest } from '../contest.js';
import type { ContestResult } from '../run-contest.js';
import { show, valuesOf } from './tables.js';

const [WIDTH, LABEL_WIDTH, BAR_WIDTH, ROW, TOP] = [560, 200, 280, 26, 30];

/** A bar for each median, and a line for each range. */
export function chart({ metrics: [metric] }: Contest, { runs }: ContestResult): string {
  const series = Object.entries(runs).map(([name, all]) => ({
    name,
    values: valuesOf(all, metric),
  }));
  const most = Math.max(...series.flatMap(({ values }) => values));
  const x = (value: number) => Math.round(LABEL_WIDTH + (value / most) * BAR_WIDTH);
  const rows = series.map(({ name, values }, index) => {
    const [y, middle, end] = [TOP + index * ROW, median(values), x(Math.max(...values))];
    return `<text x="${LABEL_WIDTH - 8}" y="${y + 14}" text-anchor="end">${name}</text>
<rect x="${LABEL_WIDTH}" y="${y}" width="${Math.max(1, x(middle) - LABEL_WIDTH)}" height="18" fill="${name === OURS ? '#1f6feb' : '#afb8c1'}"/>
<path d="M${x(Math.min(...values))} ${y + 9}H${end}" stroke="#24292f"/>
<text x="${end + 6}" y="${y + 14}">${show(middle)}</text>`;
  });
  const height = TOP + series.length * ROW + 4;
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" font-family="sans-serif" font-size="13" fill="#24292f">
<rect width="100%" height="100%" rx="6" fill="#fff"/>
<text x="${LABEL_WIDTH}" y="19" font-weight="bold">${METRICS[metric]}</text>
${rows.join('\n')}
</svg>
`;
}
