import { layoutOf } from '../../framework/fem/layout.js';
import { dot, minus, norm, plus, type Vector, ZERO } from '../../framework/geometry/vector3.js';
import { measuresOf } from '../../framework/mesh/measure.js';
import type { Mesh } from '../../framework/mesh/mesh.js';
import { cellFrames, DeformationGradient, type PrincipalFrame, turnedAxes } from '../metric/frames.js';
import { type Layers, LEAST_STRETCH } from '../metric/layers.js';

/** For being small, and again for being thin. A cell then takes a thousandth of the strain beside it: more would only slow the solver. */
const MOST_STIFFNESS = 1000;

/** Even the outer cells of a layer count as so many times thinner, or the cells beside them would drag them along. */
const FIRMNESS = 3;

const stiffnessAt = (ratio: number): number => Math.min(Math.max(1, ratio * ratio), MOST_STIFFNESS);

/**
 * Where the thinnest of the `turned` axes should end, to win back a `share` of the thickness and the angle that it has lost.
 * `firsts` are the same lines as they were at the start. Without this, what each step leaves would add up over many turns.
 */
function restored(turned: readonly Vector[], firsts: readonly Vector[], share: number): Vector {
  const last = turned.length - 1;
  const ideal = turnedAxes(firsts).reduce((sum, axis, n) => plus(sum, turned[n], dot(firsts[last], axis)), ZERO);
  return plus(turned[last], minus(ideal, turned[last]), share);
}

/**
 * The energy k |∇u n − (R n − n)|² for each principal axis n of each cell, where R is how the cell turns. k grows as the cell is small
 *, and as it is thin along n. So fine cells ride with a body, and the lines across a boundary
 * layer keep their lengths and their angles to the wall, like the directors of a shell. It adds to the Laplacian's k = 1.
 */
export class Directors {
  private readonly frames: PrincipalFrame[];
  /** By cell and axis: the added k, times the volume. */
  private readonly weights: Float64Array;

  /** `mesh` has no periods. */
  constructor(
    private readonly mesh: Mesh,
    private readonly layers: Layers,
  ) {
    const { dim, cells } = mesh;
    const [frameAt, volumes] = [cellFrames(mesh), measuresOf(mesh, cells)];
    this.frames = Array.from({ length: cells.count }, (_, cell) => frameAt(cell));
    const longest = this.frames.reduce((most, { sizes }) => Math.max(most, sizes[0]), 0);
    this.weights = new Float64Array(dim * cells.count).map((_, at) => {
      const cell = Math.floor(at / dim);
      const { sizes } = this.frames[cell];
      const stretch = sizes[0] / sizes[at % dim];
      const isAcross = layers.holds(cell) && (stretch > LEAST_STRETCH || at % dim === dim - 1);
      const stiffness =
        stiffnessAt(longest / sizes[0]) * stiffnessAt(stretch * (isAcross ? FIRMNESS : 1 / LEAST_STRETCH));
      return (stiffness - 1) * volumes[cell];
    });
  }

  addStiffness(values: Float64Array): void {
    const { dim, coordinates, cells } = this.mesh;
    const { slots } = layoutOf(this.mesh);
    const [map, slopes] = [new DeformationGradient(this.mesh, coordinates), new Float64Array(cells.size)];
    for (const [cell, { axes }] of this.frames.entries()) {
      map.load(cell);
      for (let n = 0; n < dim; n++) {
        for (let i = 0; i <= dim; i++) slopes[i] = map.slope(i, axes[n]);
        for (let i = 0, at = cell * cells.size ** 2; i <= dim; i++)
          for (let j = 0; j <= dim; j++) values[slots[at++]] += this.weights[cell * dim + n] * slopes[i] * slopes[j];
      }
    }
  }

  /** Those with which the cells strive to turn as the `displacements` turn their long axes. */
  forcesFor(displacements: Float64Array): Float64Array {
    const { dim, coordinates, cells } = this.mesh;
    const map = new DeformationGradient(
      this.mesh,
      displacements.map((way, i) => coordinates[i] + way),
    );
    const back = new DeformationGradient(this.mesh, this.layers.origins);
    const forces = new Float64Array(coordinates.length);
    for (const [cell, { axes }] of this.frames.entries()) {
      map.load(cell);
      const images = axes.map((axis) => map.imageOf(axis));
      const targets = turnedAxes(images);
      if (this.layers.holds(cell)) {
        const pace = Math.max(...images.map((image, n) => norm(minus(image, axes[n]))));
        back.load(cell);
        targets[dim - 1] = restored(
          targets,
          axes.map((axis) => back.imageOf(axis)),
          Math.min(1, pace),
        );
      }
      for (let n = 0; n < dim; n++) {
        for (let i = 0; i <= dim; i++) {
          const [pull, at] = [
            this.weights[cell * dim + n] * map.slope(i, axes[n]),
            cells.vertices[cell * cells.size + i] * dim,
          ];
          for (let k = 0; k < dim; k++) forces[at + k] += pull * (targets[n][k] - axes[n][k]);
        }
      }
    }
    return forces;
  }
}
