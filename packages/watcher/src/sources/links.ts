import { NameWatches, routeOf, run, type Listing, type NoticeListener } from '@surewrite/fs';
import type { Folder } from '../index/folder.js';
import type { ChangeListener } from './change.js';
import type { Watches } from './watches.js';

/** These change nothing, and our own checks cause them. */
const READING = ['opened', 'read', 'reader-closed'];

interface Link {
  folder: Folder;
  name: string;
  route: string;
  ends: (() => void)[];
}

/**
 * Watches the way that each followed link takes. A link in the middle of it can be swapped with no
 * notice for the name itself, which is how Kubernetes updates a ConfigMap.
 */
export class Links {
  readonly #names: NameWatches;
  readonly #onChange: ChangeListener;
  readonly #links = new Map<Folder, Map<string, Link>>();
  /** One at a time, since a way may lead to a share that hangs. */
  readonly #due = new Set<Link>();
  #resolving: Promise<void> | undefined;

  constructor(watches: Pick<Watches, 'tryToWatch'>, onChange: ChangeListener) {
    // What cannot be watched is left to the routine scan.
    this.#names = new NameWatches({
      watch: (...args) => watches.tryToWatch(...args) ?? (() => {}),
    });
    this.#onChange = onChange;
  }

  /** Resolves when the links that are known by now are watched. */
  get watched(): Promise<void> | undefined {
    return this.#resolving;
  }

  update(folder: Folder, name: string, isLink: boolean): void {
    let links = this.#links.get(folder);
    if (!isLink) return this.#drop(links?.get(name));
    if (!links) this.#links.set(folder, (links = new Map<string, Link>()));
    if (!links.has(name)) links.set(name, { folder, name, route: '', ends: [] });
    this.#due.add(links.get(name)!);
    this.#resolving ??= this.#resolveAll();
  }

  updateAll(folder: Folder, listing: Listing): void {
    for (const { name } of this.#links.get(folder)?.values() ?? []) {
      const index = listing.indexOf(name);
      if (index < 0 || !listing.isLinkAt(index)) this.update(folder, name, false);
    }
    for (let index = 0; index < listing.count; index++) {
      if (listing.isLinkAt(index)) this.update(folder, listing.nameAt(index), true);
    }
  }

  release(folder: Folder): void {
    for (const link of this.#links.get(folder)?.values() ?? []) this.#drop(link);
    this.#links.delete(folder);
  }

  #drop(link: Link | undefined): void {
    if (!link) return;
    this.#links.get(link.folder)!.delete(link.name);
    this.#due.delete(link);
    for (const end of link.ends) end();
  }

  async #resolveAll(): Promise<void> {
    for (const link of this.#due) {
      this.#due.delete(link);
      // The check of the name meets the same failure, and reports it.
      const route = await run(routeOf(link.folder.pathOf(link.name))).catch(() => []);
      if (this.#links.get(link.folder)?.get(link.name) === link) this.#watch(link, route);
    }
    this.#resolving = undefined;
  }

  #watch(link: Link, route: string[]): void {
    if (link.route === route.join('\0')) return;
    const { folder, name, ends } = link;
    const tell = (kind: 'attributes' | 'touched') =>
      this.#onChange({ type: 'link-changed', folder, name, kind });
    const listener: NoticeListener = ({ kind }) => {
      if (kind === 'ended') link.route = '';
      if (!READING.includes(kind)) tell(kind === 'attributes' ? kind : 'touched');
    };
    link.route = route.join('\0');
    link.ends = route.map((path) => this.#names.watch(path, listener));
    for (const end of ends) end();
    // It may have changed before the watches began.
    tell('touched');
  }
}
