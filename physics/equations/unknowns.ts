// A solution as one vector: to and from the fields of a state, its norms, and what messages call its entries.

import { brief, describePoint } from '../../framework/errors.js';
import { nodesIn } from '../../framework/form/element.js';
import { IntList } from '../../framework/int-list.js';
import { rootOfSquares, UNDERFLOW } from '../../framework/linalg/vector.js';
import { averaged } from '../../framework/mesh/averaged.js';
import { edgesOf, valuesAtNodes } from '../../framework/mesh/edges.js';
import { type Field, fieldNamed } from '../../framework/mesh/field.js';
import { measuresOf } from '../../framework/mesh/measure.js';
import { type Mesh, pointOf } from '../../framework/mesh/mesh.js';
import { createSimplices } from '../../framework/mesh/simplices.js';
import type { Connectivity, Incidence } from '../../framework/mesh/topology.js';
import { sharedFloats } from '../../framework/parallel/shared.js';
import type { Assembler } from './assembler.js';
import type { Unknown } from './discretisation.js';

/** By degree. Each keeps 85% of a wave of 15 nodes, and next to nothing of a wave of 3. */
const AVERAGINGS = [0, 4, 1];

const LEAST_RANGE = 1e-11;

/** The unknowns of one field. */
export class FieldUnknowns {
  readonly width: number;
  /** Of its first component, at each of its nodes. */
  readonly firsts: Int32Array;
  /** Each one's share of the field's region, roughly. */
  readonly weights: Float64Array;
  /** Which places in those lists are neighbours. A lone scalar's matrix tells. */
  private readonly graph: Connectivity | Incidence;

  constructor(
    private readonly assembler: Assembler,
    readonly field: Unknown,
  ) {
    const { mesh, dofs, integrals } = assembler;
    const { elements, sites } = integrals.find(
      ({ kernels }) => kernels.region === field.region,
    ) as (typeof integrals)[number];
    this.width = field.components.length;
    const { nodeOf, count } = dofs;
    const [atNodes, firsts, placeOf] = [
      dofs.firstUnknowns[dofs.spaces.indexOf(field.space)],
      new IntList(),
      new Int32Array(count),
    ];
    for (let row = 0; row < count; row++) {
      if (atNodes[nodeOf[row]] !== row) continue;
      placeOf[row] = firsts.length;
      firsts.push(row + field.slot);
    }
    this.firsts = firsts.view().slice();

    const sizes = elements.spaces.map((space) => nodesIn(mesh, space));
    const index = elements.spaces.indexOf(field.space);
    const [size, offset] = [sizes[index], sizes.slice(0, index).reduce((a, b) => a + b, 0)];
    const stride = elements.rows.length / elements.count;
    const nodes = new Int32Array(elements.count * size);
    for (let e = 0; e < elements.count; e++)
      for (let i = 0; i < size; i++) nodes[e * size + i] = placeOf[elements.rows[e * stride + offset + i]];
    this.graph =
      this.firsts.length === count
        ? { offsets: dofs.pattern.offsets, items: dofs.pattern.columns }
        : { vertexCount: this.firsts.length, cells: createSimplices(size, nodes) };
    const measures = measuresOf(mesh, createSimplices(sites.size, sites.vertices));
    const total = size * measures.reduce((a, b) => a + b, 0);
    this.weights = new Float64Array(this.firsts.length);
    for (let at = 0; at < nodes.length; at++) this.weights[nodes[at]] += measures[Math.floor(at / size)] / total;
  }

  /** The root mean square of its part of a vector, about some `levels` of its components. */
  rms(y: Float64Array, levels?: readonly number[]): number {
    const { firsts, weights } = this;
    return rootOfSquares((factor) => {
      let sum = 0;
      for (let k = 0; k < this.width; k++) {
        const level = levels ? levels[k] : 0;
        for (let i = 0; i < firsts.length; i++) sum += weights[i] * ((y[firsts[i] + k] - level) * factor) ** 2;
      }
      return sum;
    });
  }

  /** The widest of its components', or nothing if that is only their rounding. */
  rangeOf(y: Float64Array): number {
    const { firsts } = this;
    let widest = 0;
    for (let k = 0; k < this.width; k++) {
      let [low, high] = [y[firsts[0] + k], y[firsts[0] + k]];
      for (let i = 0; i < firsts.length; i++) {
        low = Math.min(low, y[firsts[i] + k]);
        high = Math.max(high, y[firsts[i] + k]);
      }
      if (high - low > LEAST_RANGE * Math.max(high, -low)) widest = Math.max(widest, high - low);
    }
    return widest;
  }

  meansOf(y: Float64Array): number[] {
    const { firsts, weights } = this;
    return this.field.components.map((_, k) => {
      const base = y[firsts[0] + k];
      let sum = 0;
      for (let i = 0; i < firsts.length; i++) sum += weights[i] * (y[firsts[i] + k] - base);
      return base + sum;
    });
  }

  /** What its errors are compared with: its variation in space, or between two solutions, whatever its level. One number has only that. */
  sizeOver(start: Float64Array, end: Float64Array): number {
    const [before, after] = [this.meansOf(start), this.meansOf(end)];
    const rise = Math.hypot(...after.map((mean, k) => mean - before[k]));
    const size = Math.max(
      this.rms(start, before),
      this.rms(end, after),
      rise,
      this.field.degree === 0 ? Math.hypot(...after) : 0,
    );
    return size > UNDERFLOW ? size : 0;
  }

  /** Takes out of an error estimate what varies from node to node: every new mesh has such ripples, and they would set the step. */
  removeRipples(error: Float64Array): void {
    const { firsts, width } = this;
    const own = new Float64Array(firsts.length * width);
    for (let i = 0; i < firsts.length; i++) for (let k = 0; k < width; k++) own[i * width + k] = error[firsts[i] + k];
    const smooth = averaged(this.graph, own, AVERAGINGS[this.field.degree]);
    for (let i = 0; i < firsts.length; i++)
      for (let k = 0; k < width; k++) error[firsts[i] + k] = smooth[i * width + k];
  }

  gather(fields: readonly Field[], y: Float64Array): void {
    const { assembler, field, firsts, width } = this;
    const given = fieldNamed(fields, field.name);
    const values = field.degree === 2 ? valuesAtNodes(assembler.mesh, given) : given.values;
    const { nodeOf } = assembler.dofs;
    for (let i = 0; i < firsts.length; i++)
      for (let k = 0; k < width; k++) y[firsts[i] + k] = values[nodeOf[firsts[i]] * width + k];
  }

  spread(y: Float64Array, bulges?: Float64Array): Field {
    const { assembler, field, width } = this;
    const { mesh, dofs } = assembler;
    const firsts = dofs.firstUnknowns[dofs.spaces.indexOf(field.space)];
    const atNodes = (begin: number, end: number): Float64Array => {
      const values = sharedFloats((end - begin) * width);
      for (let node = begin, at = 0; node < end; node++, at += width)
        for (let k = 0; k < width && firsts[node] >= 0; k++) values[at + k] = y[firsts[node] + field.slot + k];
      return values;
    };
    return {
      name: field.name,
      components: width,
      values: atNodes(0, mesh.vertexCount),
      midValues: field.degree === 2 ? atNodes(mesh.vertexCount, firsts.length) : undefined,
      bulges,
      patches: field.space.patches,
    };
  }
}

export class SystemUnknowns {
  readonly fields: readonly FieldUnknowns[];
  /** For each unknown, the number of its field. */
  readonly fieldOf: Int32Array;

  constructor(private readonly assembler: Assembler) {
    this.fields = assembler.discretisation.unknowns.map((field) => new FieldUnknowns(assembler, field));
    this.fieldOf = new Int32Array(assembler.dofs.count);
    for (const [f, { firsts, width }] of this.fields.entries())
      for (const first of firsts) this.fieldOf.fill(f, first, first + width);
  }

  gather(fields: readonly Field[]): Float64Array {
    const y = sharedFloats(this.fieldOf.length);
    for (const field of this.fields) field.gather(fields, y);
    return y;
  }

  spread(y: Float64Array, bulges?: Float64Array): Field[] {
    return this.fields.map((field) => field.spread(y, bulges));
  }

  /** The field of an unknown, and its place on a mesh of this connectivity, in space alone. One number has none. */
  locate(unknown: number, mesh: Mesh): { field: Unknown; point?: number[]; where: string } {
    const { field } = this.fields[this.fieldOf[unknown]];
    if (field.degree === 0) return { field, where: '' };
    const node = this.assembler.dofs.nodeOf[unknown];
    const edge = node - mesh.vertexCount;
    const [a, b] = [...(edge < 0 ? [node, node] : edgesOf(mesh).ends.subarray(2 * edge, 2 * edge + 2))].map((vertex) =>
      pointOf(mesh, vertex),
    );
    const point = [...a].slice(0, this.assembler.discretisation.system.frame.dim).map((x, k) => (x + b[k]) / 2);
    return { field, point, where: ` at ${describePoint(point)}` };
  }

  /** As in "u = 0.5, v = (1, 0)", at the node of an unknown. */
  describeValues(y: Float64Array, unknown: number): string {
    const { assembler } = this;
    const described = this.fields.flatMap(({ field, width }) => {
      const first = assembler.unknownAt(field, 0, assembler.dofs.nodeOf[unknown]);
      return first < 0
        ? []
        : `${field.name} = ${field.rank === 0 ? brief(y[first]) : describePoint(y.subarray(first, first + width))}`;
    });
    return described.join(', ');
  }
}
