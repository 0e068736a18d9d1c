import { findHolders } from '@surewrite/ready-check';
import { printJson, printLine, printNote } from '../output.js';

export async function who(path: string, { json }: { json?: boolean }): Promise<void> {
  const list = await findHolders(path);
  if (json) return printJson({ path, ...list });
  for (const { pid, name, access, mapped } of list.holders) {
    printLine(
      `${String(pid).padEnd(8)}${(mapped ? `${access},mapped` : access).padEnd(19)}${name}`,
    );
  }
  if (list.holders.length === 0) printNote(`No process was found to hold ${path}`);
  if (!list.complete) printNote(`The list may be incomplete: ${list.gaps.join('; ')}`);
}
