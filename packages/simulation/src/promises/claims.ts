import { pathOf, type Inode, type OpenFile } from '../model/inode.js';
import type { World } from '../run/world.js';
import { CLAIMS, isMarker, isWithin } from '../story/layout.js';
import { hasLeases, hasNotices } from './exemptions.js';
import type { Blindness, Claim } from './finding.js';
import { openSince } from './hearing.js';

/** A file that has been open for this long, with no write under way, is taken to have a reader. */
const READER_AFTER_MS = 5000;

function blindnessTo(
  writer: OpenFile,
  pid: number,
  { setup, hearing, now }: World,
): Blindness | undefined {
  if (hasLeases(setup)) return undefined;
  if (!hasNotices(setup)) return 'no notices';
  const isUnheard = [hearing.unheard, hearing.merged, hearing.movedIn].some((it) => it.has(writer));
  if (isUnheard || hearing.isMasked(writer)) return 'open not heard';
  if (writer.openedAt >= hearing.readAt(pid)) return 'opened after the last check';
  const { inode } = writer.entry;
  // Notices do not say who wrote, so another writer's close answers for all writes before it.
  const closes = inode.opens
    .filter((it) => it.writes && it.closedAt <= now)
    .map((it) => it.closedAt);
  const isSilent = inode.lastAt('written') < Math.max(writer.openedAt, ...closes);
  return isSilent && now - openSince(writer) >= READER_AFTER_MS ? 'silent for 5 s' : undefined;
}

/** Follows the files that the hot folder takes, by its renames. */
export class Claims {
  readonly #claims = new Map<Inode, Claim>();

  constructor(world: World) {
    world.volume.observers.add({
      onHappening: (inode, { kind, caller }) => {
        const entry = inode.entry!;
        if (kind !== 'moved' || inode.creator.isOurs || !isWithin(CLAIMS, pathOf(entry))) return;
        this.#claims.set(inode, {
          folder: entry.folder!,
          writers: inode.writers.map((writer) => blindnessTo(writer, caller!.pid, world)),
          hasLostJournal: false,
          wasMarkerHandled: false,
        });
      },
    });
  }

  of(inode: Inode): Claim | undefined {
    return this.#claims.get(inode);
  }

  noteHandled({ entry }: Inode): void {
    if (!isMarker(entry!.name)) return;
    for (const claim of this.#in(entry!.folder!)) claim.wasMarkerHandled = true;
  }

  notePowerCut(): void {
    for (const [inode, claim] of this.#claims) {
      const journal = claim.folder.entries.get('.surewrite-job')?.inode.data;
      if (inode.entry!.folder === claim.folder && !journal) claim.hasLostJournal = true;
    }
  }

  /** A claim's folder is used again for later claims. */
  #in(folder: Inode): Claim[] {
    const isThere = ({ entry, links }: Inode) => links > 0 && entry!.folder === folder;
    return [...this.#claims].filter(([inode]) => isThere(inode)).map(([, claim]) => claim);
  }
}
