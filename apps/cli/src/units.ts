import { InvalidArgumentError } from 'commander';

const MILLISECONDS = new Map(
  Object.entries({
    'ms msec msecs millisecond milliseconds': 1,
    's sec secs second seconds': 1000,
    'm min mins minute minutes': 60_000,
    'h hr hrs hour hours': 3_600_000,
    'd day days': 86_400_000,
  }).flatMap(([units, ms]) => units.split(' ').map((unit) => [unit, ms] as const)),
);
const BYTES = new Map([
  ['', 1],
  ['b', 1],
  ...['k', 'm', 'g', 't'].flatMap((prefix, index): [string, number][] => [
    [prefix, 1024 ** (index + 1)],
    [`${prefix}ib`, 1024 ** (index + 1)],
    [`${prefix}b`, 1000 ** (index + 1)],
  ]),
]);

function parseQuantity(text: string, units: Map<string, number>): number {
  const [, number, unit = ''] = /^(\d+(?:\.\d+)?|\.\d+) ?([a-z]*)$/i.exec(text.trim()) ?? [];
  if (Number(number) === 0 && unit === '') return 0;
  return Math.round(Number(number) * (units.get(unit.toLowerCase()) ?? NaN));
}

/** A bare number is refused: half its users would mean seconds, and half milliseconds. */
function parseTime(text: string, mostMs: number, limit: string): number {
  const parts = text.split(/(?<=[a-z])(?=\s*\d)/i);
  const ms = parts.reduce((sum, part) => sum + parseQuantity(part, MILLISECONDS), 0);
  if (ms <= mostMs) return ms;
  throw new InvalidArgumentError(`Give a time${limit} with its unit: 100ms, 30s, 5min or 1h30m.`);
}

export const parseDuration = (text: string) => parseTime(text, 2 ** 31 - 1, ' of up to 24d');

/** For a time that no timer has to count. */
export const parseLongDuration = (text: string) => parseTime(text, Number.MAX_SAFE_INTEGER, '');

export function parseSize(text: string): number {
  const bytes = parseQuantity(text, BYTES);
  if (Number.isSafeInteger(bytes)) return bytes;
  throw new InvalidArgumentError('Give a size such as 512, 10kB, 4MiB or 2G.');
}

export function parseCount(text: string): number {
  if (/^\d{1,9}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a whole number.');
}

export function parseMode(text: string): number {
  if (/^0?[0-7]{3,4}$/.test(text)) return parseInt(text, 8);
  throw new InvalidArgumentError('Give permissions in octal, such as 600 or 0644.');
}
