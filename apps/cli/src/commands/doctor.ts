import fs from 'node:fs';
import { join } from 'node:path';
import { fileError } from '@surewrite/core/internal';
import { toPath } from '@surewrite/fs';
import { CHECKS, couldNotTry } from '../checks.js';
import { printJson, printLine } from '../output.js';

export async function doctor(path: string, { json }: { json?: boolean }): Promise<void> {
  const folder = toPath(path);
  try {
    fs.opendirSync(folder).closeSync();
  } catch (error) {
    throw fileError('open', folder, error);
  }
  // Under a name that watchers skip.
  const trial = join(folder, `.surewrite-doctor-${process.pid}.tmp`);
  for (const [check, attempt] of Object.entries(CHECKS)) {
    const { finding, remedy } = await (async () => attempt(folder, trial))().catch(couldNotTry);
    if (fs.existsSync(trial)) fs.rmSync(trial);
    if (json) {
      printJson({ check, ok: !remedy, finding, remedy });
      continue;
    }
    printLine(`${(remedy ? 'weak' : 'ok').padEnd(6)}${check.padEnd(17)}${finding}`);
    if (remedy) printLine(`${''.padEnd(23)}${remedy}`);
  }
}
