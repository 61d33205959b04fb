import { vertexVolumes } from '../mesh/measure.js';
import type { Mesh } from '../mesh/mesh.js';
import { representativesOf } from '../mesh/periodic.js';
import { type Connectivity, perConnectivity } from '../mesh/topology.js';
import { sharedFloats, sharedInts } from '../parallel/shared.js';

/**
 * The numbering of a scalar field's unknowns: one for each vertex, but only one for all that periods identify. Matrices,
 * loads and norms go by it, so that no solver sees a seam. Without periods it is that of the vertices, and nothing is
 * copied.
 */
export class Unknowns {
  readonly count: number;
  readonly ofVertex: Int32Array;
  /** The cells, with unknowns for vertices. A cell that spans a whole period has one unknown at two corners. */
  readonly glued: Connectivity;
  /** The lowest vertex of each unknown. */
  readonly firstVertices: Int32Array;
  private readonly isShared: boolean;

  constructor(mesh: Mesh) {
    const { vertexCount, cells } = mesh;
    const roots = mesh.periods.length > 0 ? representativesOf(mesh) : undefined;
    const [ofVertex, firstVertices] = [new Int32Array(vertexCount), new Int32Array(vertexCount)];
    let count = 0;
    for (let vertex = 0; vertex < vertexCount; vertex++) {
      const isFirst = !roots || roots[vertex] === vertex;
      if (isFirst) firstVertices[count] = vertex;
      ofVertex[vertex] = isFirst ? count++ : ofVertex[roots[vertex]];
    }
    this.count = count;
    this.ofVertex = ofVertex;
    this.firstVertices = firstVertices.subarray(0, count);
    this.isShared = count < vertexCount;
    this.glued = this.isShared ? { vertexCount: count, cells: { ...cells, vertices: this.of(cells.vertices) } } : mesh;
  }

  of(vertices: Int32Array): Int32Array {
    return this.isShared ? sharedInts(vertices.map((vertex) => this.ofVertex[vertex])) : vertices;
  }

  /** Adds up amounts, such as volumes, that are given at the vertices. */
  total(amounts: Float64Array): Float64Array {
    if (!this.isShared) return amounts;
    const totals = sharedFloats(this.count);
    for (let vertex = 0; vertex < amounts.length; vertex++) totals[this.ofVertex[vertex]] += amounts[vertex];
    return totals;
  }

  /** From values at the vertices. Where those of one unknown differ, it takes the mean that keeps the integral. */
  gather(mesh: Mesh, values: Float64Array): Float64Array {
    if (!this.isShared) return values;
    const gathered = new Float64Array(this.count).map((_, unknown) => values[this.firstVertices[unknown]]);
    const excess = (vertex: number): number => values[vertex] - gathered[this.ofVertex[vertex]];
    if (values.every((_, vertex) => excess(vertex) === 0)) return sharedFloats(gathered);
    const volumes = vertexVolumes(mesh);
    const [amounts, totals] = [volumes.map((volume, vertex) => volume * excess(vertex)), volumes].map((perVertex) =>
      this.total(perVertex),
    );
    return sharedFloats(gathered.map((value, unknown) => value + amounts[unknown] / totals[unknown]));
  }

  /** To values at the vertices. */
  spread(values: Float64Array): Float64Array {
    if (!this.isShared) return values;
    const spread = sharedFloats(this.ofVertex.length);
    for (let vertex = 0; vertex < spread.length; vertex++) spread[vertex] = values[this.ofVertex[vertex]];
    return spread;
  }
}

export const unknownsOf = perConnectivity((mesh) => new Unknowns(mesh));
