import { InputError } from '../../framework/errors.js';
import { tensorSize } from '../../framework/geometry/tensor.js';
import { vectorAt } from '../../framework/geometry/vector3.js';
import { addScaled } from '../../framework/linalg/vector.js';
import type { Field } from '../../framework/mesh/field.js';
import { isSurface, type Mesh, movedMesh, rankOf } from '../../framework/mesh/mesh.js';
import { alignImages } from '../../framework/mesh/pairing/periods.js';
import { cellsAround } from '../../framework/mesh/topology.js';
import { sharedFloats } from '../../framework/parallel/shared.js';
import { backgroundOf, type MetricField, MetricSampler } from '../metric/sampler.js';
import { skinOf, volumesOf } from '../surface/bodies.js';
import { geometryOf, type Shaped } from '../surface/geometry.js';
import { keepVolume } from '../surface/keep-volume.js';
import { remapFields } from '../transfer/remap.js';
import { type Elements, regularElements } from './elements.js';
import { Figure, type Layout, type Spacing } from './figure.js';
import { freedomOf } from './freedom.js';
import { stagesOf } from './methods.js';
import { type SmoothOptions, TARGET_METHODS } from './options.js';
import { Redistributor } from './redistribute.js';
import { Smoother } from './smoother.js';
import { evenSpacing, impliedSizes, impliedStretches, spacingOfMetric } from './spacing.js';
import { modelledOn } from './targets.js';
import { tangledElements, untangle } from './untangle.js';

/** Qualities are mean ratios, against what each element was meant to be. */
export interface Condition {
  readonly tangled: number;
  readonly minQuality: number;
  readonly meanQuality: number;
}

export interface Smoothed {
  /** Its vertices have the numbers that they had. */
  readonly mesh: Mesh;
  readonly fields: readonly Field[];
  /** The metric that was given, at the vertices. */
  readonly metric?: Float64Array;
  readonly before: Condition;
  readonly after: Condition;
  readonly iterations: number;
  readonly notes: string[];
}

/** Half of what users are promised. Below it, vertices stay on their surface rather than be shifted off it. */
const VOLUME_TOLERANCE = 5e-4;
const REDISTRIBUTIONS = 8;
/** Under a given metric, shape alone would undo the grading. */
const METRIC_SIZE_SHARE = 0.5;

/**
 * Untangles and smooths a mesh, and carries its fields over. If it only stands in for cells that are not simplices, `corners`
 * are the elements that judge those.
 */
export function smoothMesh(
  input: Mesh,
  fields: readonly Field[],
  options: SmoothOptions = {},
  corners?: Elements,
): Smoothed {
  const { method = 'auto', metric, target, iterations } = options;
  const notes: string[] = [];
  const given = { mesh: input, geometry: geometryOf(input, { ...options, keepVolume: true }) };
  const shaped = { ...given, mesh: movedMesh(input, sharedFloats(input.coordinates)) };
  const x = shaped.mesh.coordinates;
  const plain = corners ?? regularElements(input);
  const elements = target ? modelledOnTarget(plain, target) : plain;

  const wasTangled = tangledElements(elements, x).length > 0;
  if (wasTangled) untangle(shaped, elements);
  const sound = wasTangled ? movedMesh(input, sharedFloats(x)) : input;
  if (wasTangled && fields.length > 0) notes.push('fields stayed with their vertices while the mesh was untangled');

  const metricAt = metric && metricSampler(sound, metric);
  let own: Spacing =
    metricAt || target
      ? evenSpacing(input)
      : { sizes: impliedSizes(elements, x), stretches: options.regular ? undefined : impliedStretches(sound) };
  if (own.stretches)
    notes.push('the mesh looks stretched on purpose, and stays so; --regular makes its cells regular instead');
  const spacingAt = (at: Float64Array): Spacing => (metricAt ? spacingOfMetric(input.dim, metricAt(at)) : own);
  const before = conditionOf({ ...elements, ...spacingAt(input.coordinates), x: input.coordinates });
  const isRedistributed = metricAt !== undefined && !isSurface(input) && TARGET_METHODS.includes(method);
  if (isRedistributed) redistribute(shaped, elements, metricAt);

  const isRegular = elements.kinds === undefined;
  const mayFlip = isRegular && !options.keepCells;
  const smoother = new Smoother({ shaped, elements, spacingAt, mayFlip });
  const circumstances = { rank: rankOf(input), isRegular, iterations, evensOut: mayFlip && input.dim === 2 };
  const sizeShare = options.sizeShare ?? (metric || target ? METRIC_SIZE_SHARE : undefined);
  // Cells that cannot flip owe their fit to a distortion that smoothing would take out again.
  const isDone = isRedistributed && !mayFlip && method === 'auto';
  for (const stage of isDone ? [] : stagesOf(method, { ...circumstances, sizeShare })) {
    smoother.run(stage);
    if (!target) own = { ...own, sizes: impliedSizes(smoother.elements, x) };
  }
  alignImages(smoother.shaped.mesh, x);

  const mesh = withVolumeOf(given, smoother.shaped, corners);
  const after = conditionOf({ ...smoother.elements, ...spacingAt(mesh.coordinates), x: mesh.coordinates });
  const carried = remapFields(sound, fields, { ...smoother.shaped, mesh });
  return {
    mesh,
    fields: carried,
    metric: metricAt?.(mesh.coordinates),
    before,
    after,
    iterations: smoother.iterations,
    notes,
  };
}

function modelledOnTarget(elements: Elements, { coordinates }: Mesh): Elements {
  const [first] = tangledElements(elements, coordinates);
  if (first === undefined) return modelledOn(elements, coordinates);
  throw new InputError('the target must have the cells of the mesh, but some of these are inside out at its vertices');
}

function conditionOf(layout: Layout): Condition {
  const figure = new Figure(layout);
  const { count } = layout.cells;
  let [minQuality, total] = [1, 0];
  for (let element = 0; element < count; element++) {
    figure.load(element);
    const quality = figure.volume > 0 ? figure.volume ** (2 / figure.rank) / figure.stretch : 0;
    minQuality = Math.min(minQuality, quality);
    total += quality;
  }
  return { tangled: tangledElements(layout, layout.x).length, minQuality, meanQuality: total / count };
}

/** Samples a metric on `source` wherever the vertices have gone. */
function metricSampler(source: Mesh, metric: MetricField): (x: Float64Array) => Float64Array {
  const { dim, vertexCount } = source;
  const sampler = new MetricSampler(backgroundOf(source, metric));
  const { offsets, items } = cellsAround(source);
  const hosts = Int32Array.from({ length: vertexCount }, (_, v) => items[offsets[v]]);
  return (x) => {
    const tensors = sharedFloats(vertexCount * tensorSize(dim));
    for (let v = 0; v < vertexCount; v++) hosts[v] = sampler.sample(x, v, hosts[v], tensors, v * tensorSize(dim));
    return tensors;
  };
}

function redistribute(shaped: Shaped, elements: Elements, metricAt: (x: Float64Array) => Float64Array): void {
  const { mesh } = shaped;
  const x = mesh.coordinates;
  const redistributor = new Redistributor(mesh, freedomOf(shaped).restraints, elements);
  for (let left = REDISTRIBUTIONS; left > 0; left--) addScaled(x, 1, redistributor.displacements(mesh, metricAt(x)), x);
}

/** Flat facets cut off more or less of a curved surface once their vertices have slid on it. */
function withVolumeOf(before: Shaped, after: Shaped, corners?: Elements): Mesh {
  const { bodies } = before.geometry;
  if (!bodies) return after.mesh;
  const origin = vectorAt(before.mesh.coordinates, 0, before.mesh.dim);
  const [wanted, volumes] = [before, after].map(({ mesh, geometry }) =>
    volumesOf(mesh.coordinates, skinOf(mesh, geometry), bodies, origin),
  );
  if (volumes.every((volume, body) => Math.abs(volume - wanted[body]) <= VOLUME_TOLERANCE * Math.abs(wanted[body])))
    return after.mesh;
  const kept = keepVolume(before, after, new Int32Array(after.mesh.vertexCount).fill(-1));
  return tangledElements(corners ?? kept, kept.coordinates).length === 0 ? kept : after.mesh;
}
