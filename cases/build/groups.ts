import type { Mesh } from '../../framework/mesh/mesh.js';
import { periodicFacets } from '../../framework/mesh/periodic.js';
import { distinctTags, type Simplices, withTag } from '../../framework/mesh/simplices.js';
import { cellsAcross, facetSides } from '../../framework/mesh/topology.js';
import { nearestName } from '../../framework/suggest.js';
import type { Entry } from '../file/entry.js';

const MAX_LISTED = 20;

/** The patches or the regions of a mesh, as a case refers to them: by name or by number. */
export class Groups {
  readonly tags: readonly number[];
  private readonly simplices: Simplices;
  private readonly isPeriodic: Uint8Array;

  constructor(
    private readonly mesh: Mesh,
    readonly kind: 'patch' | 'region',
    /** A further one, by its tag and name, that the mesh has no part of yet. */
    private readonly added?: { readonly tag: number; readonly name: string },
  ) {
    const own = kind === 'patch' ? mesh.facets : mesh.cells;
    this.simplices = added ? { ...own, names: { ...own.names, [added.tag]: added.name } } : own;
    this.isPeriodic = kind === 'patch' ? periodicFacets(mesh) : new Uint8Array(mesh.cells.count);
    this.tags = [...distinctTags(own), ...(added ? [added.tag] : [])];
  }

  find(label: string): number | undefined {
    return this.tags.find((tag) => this.simplices.names[tag] === label) ?? this.tags.find((tag) => `${tag}` === label);
  }

  require(label: string, entry: Entry<unknown>): number {
    const tag = this.find(label);
    if (tag !== undefined) return tag;
    throw entry.error(`names no ${this.kind} of the mesh. ${this.suggest(label) ?? `It has: ${this.list()}.`}`);
  }

  suggest(label: string): string | undefined {
    const nearest = nearestName(label, [...this.tags.flatMap((tag) => this.simplices.names[tag] ?? []), 'default']);
    return nearest && `Did you mean "${nearest}"?`;
  }

  list(tags = this.tags): string {
    const { names } = this.simplices;
    const labels = tags.slice(0, MAX_LISTED).map((tag) => (names[tag] ? `${names[tag]} (${tag})` : tag));
    return labels.join(', ') + (tags.length > MAX_LISTED ? ', ...' : '');
  }

  /** The tags of each entry of a mapping, in its order, but with `default` last. */
  assign<Item>(mapping?: Entry<ReadonlyMap<string, Item>>): { tags: number[]; entry: Entry<Item> }[] {
    const assigned = new Map<number, Entry<Item>>();
    let fallback: Entry<Item> | undefined;
    for (const [label, entry] of mapping?.named() ?? []) {
      if (label === 'default') {
        fallback = entry;
        continue;
      }
      const tag = this.require(label, entry);
      if (tag !== this.added?.tag && withTag(this.simplices, tag).every((simplex) => this.isPeriodic[simplex])) {
        throw entry.error('names a periodic patch, which is no boundary. Remove it, or change mesh.periodic.');
      }
      const earlier = assigned.get(tag);
      if (earlier) throw entry.error(`is the same ${this.kind} as ${earlier.path}. Keep one.`);
      assigned.set(tag, entry);
    }
    const listed = [...assigned].map(([tag, entry]) => ({ tags: [tag], entry }));
    return fallback ? [...listed, { tags: this.rest([...assigned.keys()]), entry: fallback }] : listed;
  }

  /** The groups of what `tags` leave uncovered. Among facets interfaces and periodic sides need no condition. */
  rest(tags: readonly number[]): number[] {
    const { mesh, simplices } = this;
    const covered = this.isPeriodic.slice();
    for (const tag of tags) for (const simplex of withTag(simplices, tag)) covered[simplex] = 1;
    const isInner = (facet: number): boolean => cellsAcross(mesh)[facetSides(mesh)[facet]] >= 0;
    const open = simplices.tags.filter(
      (_, simplex) => !covered[simplex] && !(this.kind === 'patch' && isInner(simplex)),
    );
    return [...new Set(open)].sort((a, b) => a - b);
  }
}
