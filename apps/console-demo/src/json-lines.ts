import type { Section } from './play.js';
import { isUnexpected } from './row.js';

/** One line of JSON for each row. */
export function renderJsonLines(sections: readonly Section[]): string {
  return sections
    .flatMap(({ id, isModel, rows }) =>
      rows.map((row) =>
        JSON.stringify({ scene: id, isModel, ...row, unexpected: isUnexpected(row) }),
      ),
    )
    .join('\n');
}
