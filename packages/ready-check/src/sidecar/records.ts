// Reads JSON and CSV with a field `Hash`, in any order of the fields, as PowerShell writes them.

interface HashRecord {
  hash: unknown;
  path: unknown;
}

const CSV_HEADER = /^(?:[^,;\t]+[,;\t]){0,20}"?hash"?(?:[,;\t][^,;\t]+){0,20}$/i;
/** The surest first. With no path at all, a file would pass with the hash of another. */
const PATH_FIELDS = [/^path$/i, /(?:path|name|file)$/i, /^(?!(?:hash|algorithm)$)/i];

export const unquote = (cell: string) => cell.replace(/^"(.*)"$/s, '$1').replaceAll('""', '"');

function findFields(names: string[]): { hash: number; path: number } {
  const indexOf = (field: RegExp) => names.findIndex((name) => field.test(name));
  return { hash: indexOf(/^hash$/i), path: PATH_FIELDS.map(indexOf).find((at) => at >= 0) ?? -1 };
}

function readJson(lines: string[]): HashRecord[] | undefined {
  try {
    return [JSON.parse(lines.join('\n')) as Record<string, unknown>].flat().map((record) => {
      const [at, values] = [findFields(Object.keys(record)), Object.values(record)];
      return { hash: values[at.hash], path: values[at.path] };
    });
  } catch {
    return undefined; // It is in another form.
  }
}

function readCsv(lines: string[]): HashRecord[] {
  const header = lines.find((line) => CSV_HEADER.test(line));
  if (header === undefined) return [];
  const comma = /[,;\t]/.exec(header)?.[0] ?? ',';
  const cell = new RegExp(`(?<=^|${comma})(?:(?:"[^"]*")+|[^${comma}]*)`, 'g');
  const cellsOf = (line: string) => line.match(cell)!.map(unquote);
  const names = cellsOf(header);
  const at = findFields(names);
  return lines.map(cellsOf).map((cells) => {
    // A path without quotes may hold commas.
    const surplus = cells.length - names.length;
    if (surplus > 0 && at.path >= 0)
      cells.splice(at.path, surplus + 1, cells.slice(at.path, at.path + surplus + 1).join(comma));
    return { hash: cells[at.hash], path: cells[at.path] };
  });
}

export const readRecords = (lines: string[]): HashRecord[] => readJson(lines) ?? readCsv(lines);
