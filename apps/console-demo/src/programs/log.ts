// log FILE [then-exit]
// An ordinary program that knows nothing of Surewrite: it prints FILE with console.log.
import { readFileSync } from 'node:fs';

const [path, ending] = process.argv.slice(2) as [string, string?];

console.log(readFileSync(path, 'utf8'));
if (ending === 'then-exit') process.exit(0);
