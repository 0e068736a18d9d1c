// Reads JSON and CSV with the fields `Hash` and `Path`, in any order, as PowerShell writes them.

type Fields = [name: string, value: unknown][];

const CSV_HEADER = /^(?:"?\w+"?[,;\t]){0,20}"?hash"?(?:[,;\t]"?\w+"?){0,20}$/i;

export const unquote = (cell: string) => cell.replace(/^"(.*)"$/s, '$1').replaceAll('""', '"');

function readJson(lines: string[]): Fields[] | undefined {
  try {
    return [JSON.parse(lines.join('\n')) as object].flat().map((it) => Object.entries(it));
  } catch {
    return undefined; // It is in another form.
  }
}

function readCsv(lines: string[]): Fields[] {
  const header = lines.find((line) => CSV_HEADER.test(line));
  if (header === undefined) return [];
  const comma = /[,;\t]/.exec(header)?.[0] ?? ',';
  const cell = new RegExp(`(?<=^|${comma})(?:(?:"[^"]*")+|[^${comma}]*)`, 'g');
  const cellsOf = (line: string) => line.match(cell)!.map(unquote);
  const names = cellsOf(header);
  return lines.map(cellsOf).map((cells) => names.map((name, at) => [name, cells[at]]));
}

export function readRecords(lines: string[]): { hash: string; path?: string }[] {
  return (readJson(lines) ?? readCsv(lines)).flatMap((fields) => {
    const [hash, path] = ['hash', 'path'].map((wanted) => {
      const value = fields.find(([name]) => name.toLowerCase() === wanted)?.[1];
      return typeof value === 'string' ? value : undefined;
    });
    return hash === undefined ? [] : { hash, path };
  });
}
