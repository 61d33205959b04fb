import { combined } from '../formula/formula.js';
import { constantFormula } from '../formula/parse.js';
import { dot } from '../linalg/vector.js';
import type { Mesh } from '../mesh/mesh.js';
import { sharedFloats } from '../parallel/shared.js';
import { cellGradients } from './gradients.js';
import { layoutOf } from './layout.js';
import type { Coefficient } from './problem.js';
import { Sampler, type Samples } from './sampler.js';
import { type Setting, SiteTree } from './site-tree.js';
import { type Layer, ThinLayers } from './thin-layers.js';

export interface Conduction {
  /** For messages. */
  readonly name: string;
  /** k is the coefficient to this power. */
  readonly power?: 2;
  /**
   * For a form that takes no tensor. The weight of a slope along a layer in its energy, beside one across: 2 in a shear
   * flow, and 0 where the flux is the unknown.
   */
  readonly slantWeight?: number;
}

/**
 * The k of a term `k grad u . grad v`: a diffusivity, a viscosity, or the square of a speed. A cell takes the value at its
 * centroid, unless a thin layer passes through it.
 */
export class Conductivity {
  readonly dependsOnTime: boolean;
  private readonly sampler: Sampler;
  private readonly finders: readonly ThinLayers[];
  private last?: { coordinates: Float64Array; time: number; samples: Samples; layers: readonly Layer[] };

  constructor(
    coefficient: Coefficient | undefined,
    mesh: Mesh,
    private readonly conduction: Conduction,
  ) {
    const { name, power } = conduction;
    this.sampler = new Sampler(coefficient, mesh, mesh.cells, { name, degree: 1, nonNegative: true });
    this.dependsOnTime = this.sampler.dependsOnTime;
    this.finders = (this.sampler.isUniform ? [] : this.sampler.pieces()).map(({ formula, members }) => {
      return new ThinLayers(power ? combined('^', formula, constantFormula(power)) : formula, mesh.cells, members);
    });
  }

  /** One value for each cell. The next call may overwrite it. */
  at(setting: Setting): Samples {
    return this.stateAt(setting).samples;
  }

  /**
   * Completes the `values` of a matrix that was assembled with those samples. A layered cell takes the tensor
   * n nᵀ / resistance + along QᵀQ, with Q = I - (n + slant) nᵀ for its normal n, so a flux across flat layers is exact.
   */
  addLayersTo(values: Float64Array, setting: Setting): void {
    const { layers, samples } = this.stateAt(setting);
    if (layers.length === 0) return;
    const { mesh } = setting;
    const { dim, cells } = mesh;
    const { size } = cells;
    const [{ slots }, tree] = [layoutOf(mesh), new SiteTree(setting, cells)];
    const gradients = new Float64Array(size * dim);
    for (const { cell, normal, resistance, slant, along } of layers) {
      cellGradients(dim)(mesh.coordinates, cells.vertices, cell * size, gradients);
      const volume = tree.volumeOf(cell);
      const hats = Array.from({ length: size }, (_, i) => {
        const gradient = gradients.subarray(i * dim, i * dim + normal.length);
        const across = dot(normal, gradient);
        return { gradient, across, rest: gradient.map((part, k) => part - across * (normal[k] + slant[k])) };
      });
      for (const [i, v] of hats.entries()) {
        for (const [j, u] of hats.entries()) {
          const layered = (v.across * u.across) / resistance + along * dot(v.rest, u.rest);
          values[slots[(cell * size + i) * size + j]] +=
            volume * (layered - samples.values[cell] * dot(v.gradient, u.gradient));
        }
      }
    }
  }

  /** The cells across which the field may jump. Their consistent mass would tie the two sides together. */
  barriersAt(setting: Setting): number[] {
    return this.stateAt(setting).layers.flatMap(({ cell, kind }) => (kind === 'barrier' ? cell : []));
  }

  private stateAt(setting: Setting): NonNullable<Conductivity['last']> {
    const { time, mesh } = setting;
    const { last, finders } = this;
    const { power, slantWeight = 1 } = this.conduction;
    if (last?.coordinates === mesh.coordinates && (last.time === time || !this.dependsOnTime)) return last;
    const { values: given, stride } = this.sampler.at(setting);
    const values = last?.samples.values ?? sharedFloats(given.length);
    for (let cell = 0; cell < values.length; cell++) values[cell] = power ? given[cell] * given[cell] : given[cell];
    const layers = finders.flatMap((finder) => finder.in(setting, values));
    // Across a layer, the value that gives the potential its true energy.
    for (const { cell, kind, resistance, slant, along } of layers)
      values[cell] = kind === 'sheet' ? along : 1 / (resistance * (1 + slantWeight * dot(slant, slant)));
    this.last = { coordinates: mesh.coordinates, time, samples: { values, stride }, layers };
    return this.last;
  }
}
