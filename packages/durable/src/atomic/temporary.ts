import { randomUUID } from 'node:crypto';
import { resolveFrom } from '@surewrite/core/internal';

/** It takes nothing from the target's name, which may be as long as a name can be. */
export function temporaryPathIn(folder: string): string {
  return resolveFrom(folder, `.surewrite-${randomUUID()}.tmp`);
}
