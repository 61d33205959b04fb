import { InputError } from '../../framework/errors.js';
import { tensorSize } from '../../framework/geometry/tensor.js';
import type { Mesh } from '../../framework/mesh/mesh.js';
import { tangledCells } from '../../framework/mesh/tangles.js';
import { cellsAround } from '../../framework/mesh/topology.js';
import { sharedFloats } from '../../framework/parallel/shared.js';
import { backgroundOf, type MetricField, MetricSampler } from '../metric/sampler.js';
import type { Elements } from './elements.js';
import type { Spacing } from './figure.js';
import type { SmoothOptions } from './options.js';
import { impliedSizes, impliedStretches, spacingOfMetric } from './spacing.js';
import { modelledOn } from './targets.js';

/** What the cells of a mesh should look like. */
export interface Aim {
  readonly elements: Elements;
  /** For the vertices where they are now. Only its proportions count. */
  spacingAt(x: Float64Array): Spacing;
  /** Where the user gave one. */
  readonly metricAt?: (x: Float64Array) => Float64Array;
  /** Where sizes are the mesh's own: takes them anew, without the faults that a stage has mended. */
  review?(elements: Elements, x: Float64Array): void;
  readonly note?: string;
}

/** The mesh must not be tangled. */
export function aimFor(mesh: Mesh, elements: Elements, { target, metric, regular }: SmoothOptions): Aim {
  if (target) return targetAim(elements, target);
  if (metric) return metricAim(mesh, elements, metric);
  const stretches = regular ? undefined : impliedStretches(mesh);
  let sizes = impliedSizes(elements, mesh.coordinates);
  return {
    elements,
    spacingAt: () => ({ sizes, stretches }),
    review(now, x) {
      sizes = impliedSizes(now, x);
    },
    note: stretches && 'the mesh looks stretched on purpose, and stays so; --regular makes its cells regular instead',
  };
}

function targetAim(elements: Elements, { coordinates }: Mesh): Aim {
  if (tangledCells(elements, coordinates).length > 0)
    throw new InputError(
      'the target must have the cells of the mesh, but some of these are inside out at its vertices',
    );
  const spacing = { sizes: impliedSizes(elements, coordinates) };
  return { elements: modelledOn(elements, coordinates, spacing), spacingAt: () => spacing };
}

/** The metric stays where it is on `source`, and is sampled wherever the vertices have gone. */
function metricAim(source: Mesh, elements: Elements, metric: MetricField): Aim {
  const { dim, vertexCount } = source;
  const sampler = new MetricSampler(backgroundOf(source, metric));
  const { offsets, items } = cellsAround(source);
  const metricAt = (x: Float64Array): Float64Array => {
    const tensors = sharedFloats(vertexCount * tensorSize(dim));
    for (let v = 0; v < vertexCount; v++) sampler.sample(x, v, items[offsets[v]], tensors, v * tensorSize(dim));
    return tensors;
  };
  return { elements, metricAt, spacingAt: (x) => spacingOfMetric(dim, metricAt(x)) };
}
