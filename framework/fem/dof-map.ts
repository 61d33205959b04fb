// The numbering of a system's unknowns, and the pattern of its matrix.
import { nodeCount, nodesIn } from '../form/element.js';
import type { Elements } from '../form/kernel.js';
import type { Space } from '../form/scalar.js';
import { IntList } from '../int-list.js';
import type { Pattern } from '../linalg/sparse.js';
import { edgesOf, nodeRepresentativesOf, quadraticCellsOf, quadraticNodesOf } from '../mesh/edges.js';
import type { Mesh } from '../mesh/mesh.js';
import { representativesOf } from '../mesh/periodic.js';
import { facetSides, incidenceOf, perConnectivity } from '../mesh/topology.js';
import { sharedInts } from '../parallel/shared.js';
import { placedIn } from './layout.js';
import { shareOutFacets } from './surface.js';

export interface FunctionSpace extends Space {
  /** The unknowns at each node. */
  readonly width: number;
  /** Those that it lives on, if it `isOnPatch`. */
  readonly patches?: readonly number[];
}

/** Elements, with the spaces whose nodes they list. */
export interface SpaceElements extends Elements {
  readonly spaces: readonly FunctionSpace[];
  readonly rows: Int32Array;
}

type Placement = ReturnType<typeof placedIn>;

/** A matrix's pattern, and where the entries of the cells lie in it. */
interface Sparsity {
  readonly pattern: Pattern;
  cells?: Placement;
}

/** By the layout of the spaces, so that a transfer and the equations after it find theirs once. */
const sparsitiesOn = perConnectivity(() => new Map<string, Sparsity>());

/** The nodes of the cells behind some sides, each with the corner that lies off the side last. */
export function nodesOfSides(mesh: Mesh, sides: ArrayLike<number>, hasMidpoints: boolean): Int32Array {
  const { size, vertices: ofCells } = mesh.cells;
  const vertices = sharedInts(sides.length * size);
  for (let facet = 0, at = 0; facet < sides.length; facet++) {
    const first = sides[facet] - (sides[facet] % size);
    for (let i = first; i < first + size; i++) if (i !== sides[facet]) vertices[at++] = ofCells[i];
    vertices[at++] = ofCells[sides[facet]];
  }
  return hasMidpoints ? quadraticNodesOf(mesh, { size, count: sides.length, vertices }) : vertices;
}

/**
 * Unknowns go node by node, a vertex before its edges, and global ones last. Periodic copies of a node share theirs.
 * The unknowns of one space at one node are a block: their rows follow each other, and have the same columns.
 */
export class DofMap {
  readonly count: number;
  readonly hasMidpoints: boolean;
  /** For each space, the first unknown at each node of the mesh, or −1. A global space has its own at all nodes. */
  readonly firstUnknowns: readonly Int32Array[];
  /** For each unknown, the lowest node of the mesh that it lies at. */
  readonly nodeOf: Int32Array;
  readonly pattern: Pattern;
  /** The width of each block, at its first unknown. */
  private readonly widths: Int32Array;
  private readonly sparsity: Sparsity;

  /** Vertices are taken in the given `order`, as a slab's are in that of time. Curved cells have midpoints, whatever the spaces. */
  constructor(
    private readonly mesh: Mesh,
    readonly spaces: readonly FunctionSpace[],
    { order, hasMidpoints = false }: { order?: ArrayLike<number>; hasMidpoints?: boolean } = {},
  ) {
    const { vertexCount } = mesh;
    this.hasMidpoints = hasMidpoints || spaces.some(({ degree }) => degree === 2);
    const edges = this.hasMidpoints ? edgesOf(mesh) : undefined;
    const representatives = edges ? nodeRepresentativesOf(mesh) : representativesOf(mesh);
    const isPresent = spaces.map((space) => this.nodesOfSpace(space, representatives));
    this.firstUnknowns = spaces.map(() => new Int32Array(representatives.length).fill(-1));
    const [nodeOf, widths] = [new IntList(), new IntList()];
    const number = (s: number, node: number): void => {
      this.firstUnknowns[s][node] = nodeOf.length;
      for (let k = 0; k < spaces[s].width; k++) {
        nodeOf.push(node);
        widths.push(k === 0 ? spaces[s].width : 0);
      }
    };
    const visit = (node: number): void => {
      for (let s = 0; s < spaces.length; s++) if (isPresent[s][node]) number(s, node);
    };
    for (let rank = 0; rank < vertexCount; rank++) {
      const vertex = order ? order[rank] : rank;
      visit(vertex);
      if (edges)
        for (let edge = edges.firsts[vertex]; edge < edges.firsts[vertex + 1]; edge++) visit(vertexCount + edge);
    }
    for (const [s, firsts] of this.firstUnknowns.entries()) {
      if (spaces[s].degree === 0) number(s, 0);
      for (let node = 0; node < firsts.length; node++)
        firsts[node] = firsts[spaces[s].degree === 0 ? 0 : representatives[node]];
    }
    this.count = nodeOf.length;
    [this.nodeOf, this.widths] = [nodeOf, widths].map((list) => list.view().slice());
    const known = order ? undefined : sparsitiesOn(mesh);
    const key = JSON.stringify(spaces.map(({ degree, width, patches }) => [degree, width, patches]));
    this.sparsity = known?.get(key) ?? { pattern: this.findPattern() };
    known?.set(key, this.sparsity);
    this.pattern = this.sparsity.pattern;
  }

  facetsOn(patches: readonly number[]): number[] {
    return shareOutFacets(this.mesh, [{ patches }])[0];
  }

  /** The cells, or some facets. They list the spaces that live on all of them, or else the given `spaces`. */
  elements(facets?: readonly number[], spaces?: readonly FunctionSpace[]): SpaceElements {
    const listed = this.listed(facets, spaces);
    const { count, rows } = listed;
    const place = (): Placement =>
      placedIn(this.pattern, { size: (rows.length / count) | 0 || 1, count, vertices: rows });
    const isWhole =
      !facets &&
      listed.spaces.length === this.spaces.length &&
      listed.spaces.every((space, s) => space === this.spaces[s]);
    if (isWhole) this.sparsity.cells ??= place();
    return { ...listed, ...(isWhole ? this.sparsity.cells : place()) };
  }

  private listed(facets?: readonly number[], given?: readonly FunctionSpace[]): SpaceElements {
    const { mesh, hasMidpoints } = this;
    const { dim, cells } = mesh;
    const livesOnAll = ({ patches }: FunctionSpace): boolean => {
      const own = new Set(patches && this.facetsOn(patches));
      return !patches || !!facets?.every((facet) => own.has(facet));
    };
    const spaces = given ?? this.spaces.filter(livesOnAll);
    const sides = facets?.map((facet) => facetSides(mesh)[facet]);
    const nodes = sides
      ? nodesOfSides(mesh, sides, hasMidpoints)
      : hasMidpoints
        ? quadraticCellsOf(mesh)
        : cells.vertices;
    const [count, size] = [facets?.length ?? cells.count, nodeCount(dim + 1, hasMidpoints ? 2 : 1)];
    const places = spaces.flatMap((space) => {
      const firsts = this.firstUnknowns[this.spaces.indexOf(space)];
      return Array.from({ length: nodesIn(mesh, space) }, (_, i) => ({
        firsts,
        place: i + Number(!!space.isOnPatch && i >= dim),
      }));
    });
    const rows = sharedInts(count * places.length);
    for (const [i, { firsts, place }] of places.entries())
      for (let e = 0; e < count; e++) rows[e * places.length + i] = firsts[nodes[e * size + place]];
    return { count, nodes, rows, spaces };
  }

  /** 1 for each representative that has unknowns of a space. */
  private nodesOfSpace({ degree, patches }: FunctionSpace, representatives: Int32Array): Uint8Array {
    const { mesh } = this;
    const isPresent = new Uint8Array(representatives.length);
    const end = [0, mesh.vertexCount, isPresent.length][degree];
    if (!patches) for (let node = 0; node < end; node++) isPresent[representatives[node]] = 1;
    else for (const node of this.nodesOn(this.facetsOn(patches))) if (node < end) isPresent[representatives[node]] = 1;
    return isPresent;
  }

  /** For each of some facets, its own nodes. */
  nodesOn(facets: readonly number[]): Int32Array {
    const { size, vertices: all } = this.mesh.facets;
    const vertices = Int32Array.from(facets.flatMap((facet) => [...all.subarray(facet * size, (facet + 1) * size)]));
    return this.hasMidpoints ? quadraticNodesOf(this.mesh, { size, count: facets.length, vertices }) : vertices;
  }

  private findPattern(): Pattern {
    const { count, widths } = this;
    const supports = new Set(this.spaces.map(({ patches }) => patches));
    const lists = [...supports].map((patches) => this.listed(patches && this.facetsOn(patches)));
    const graphs = lists.map(({ rows, count: elements }) => {
      const size = (rows.length / elements) | 0 || 1;
      const { offsets, items } = incidenceOf({ size, count: elements, vertices: rows }, count);
      return { size, rows, offsets, items };
    });
    const [offsets, columns, near] = [sharedInts(count + 1), new IntList(), new Int32Array(count)];
    const seenFrom = new Int32Array(count).fill(-1);
    for (let row = 0; row < count; row += widths[row]) {
      let found = 0;
      seenFrom[row] = near[found++] = row;
      for (const { size, rows, offsets: starts, items } of graphs) {
        for (let at = starts[row]; at < starts[row + 1]; at++) {
          for (let i = items[at] * size, last = i + size; i < last; i++) {
            if (seenFrom[rows[i]] !== row) near[found++] = rows[i];
            seenFrom[rows[i]] = row;
          }
        }
      }
      near.subarray(0, found).sort();
      for (let own = row; own < row + widths[row]; offsets[++own] = columns.length)
        for (let n = 0; n < found; n++) for (let k = 0; k < widths[near[n]]; k++) columns.push(near[n] + k);
    }
    return { rows: count, offsets, columns: sharedInts(columns.view()) };
  }
}
