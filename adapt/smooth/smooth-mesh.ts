import { ComputationError } from '../../framework/errors.js';
import { vectorAt } from '../../framework/geometry/vector3.js';
import { addScaled } from '../../framework/linalg/vector.js';
import type { CellField } from '../../framework/mesh/cell-field.js';
import { projectCellFields } from '../../framework/mesh/cell-projection.js';
import type { Field } from '../../framework/mesh/field.js';
import { isSurface, type Mesh, movedMesh, rankOf } from '../../framework/mesh/mesh.js';
import { alignImages } from '../../framework/mesh/pairing/periods.js';
import { tangledCells } from '../../framework/mesh/tangles.js';
import { cellsAround } from '../../framework/mesh/topology.js';
import { sharedFloats } from '../../framework/parallel/shared.js';
import { skinOf, volumesOf } from '../surface/bodies.js';
import type { Shaped } from '../surface/geometry.js';
import { keepVolume } from '../surface/keep-volume.js';
import { remapFields } from '../transfer/remap.js';
import { type Aim, aimFor } from './aim.js';
import { type Elements, regularElements } from './elements.js';
import { Figure, type Layout } from './figure.js';
import { freedomOf } from './freedom.js';
import { stagesOf } from './methods.js';
import { type SmoothOptions, TARGET_METHODS } from './options.js';
import { Redistributor } from './redistribute.js';
import { Smoother } from './smoother.js';
import { untangled } from './untangle.js';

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
  readonly cellFields: readonly CellField[];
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
/** Where sizes are given, shape alone would undo them. */
const GIVEN_SIZE_SHARE = 0.8;

/**
 * Untangles and smooths a mesh, and carries its fields over. If it only stands in for cells that are not simplices, `corners`
 * are the elements that judge those.
 */
export function smoothMesh(
  input: Mesh,
  fields: readonly Field[],
  options: SmoothOptions = {},
  corners?: Elements,
  cellFields: readonly CellField[] = [],
): Smoothed {
  const plain = corners ?? regularElements(input);
  const shaped = untangled(input, plain, { ...options, keepVolume: true });
  const given = { ...shaped, mesh: input };
  const wasTangled = tangledCells(plain, input.coordinates).length > 0;
  const sound = wasTangled ? movedMesh(input, sharedFloats(shaped.mesh.coordinates)) : input;

  const aim = aimFor(sound, plain, options);
  const before = conditionOf({ ...aim.elements, ...aim.spacingAt(sound.coordinates), x: input.coordinates });
  const { elements, iterations, shaped: improved } = improve(shaped, aim, options);
  const mesh = withVolumeOf(given, improved, corners);
  if (!mesh) {
    const held = smoothMesh(input, fields, { ...options, ridgeAngle: 0 }, corners, cellFields);
    return {
      ...held,
      notes: [...held.notes, 'curved boundaries were kept as they are, since sliding on them changed a volume'],
    };
  }
  const notes: string[] = [];
  if (wasTangled && fields.length + cellFields.length > 0)
    notes.push('fields stayed with their vertices and cells while the mesh was untangled');
  if (aim.note) notes.push(aim.note);
  return {
    mesh,
    fields: remapFields(sound, fields, { ...improved, mesh }),
    cellFields: projectCellFields(sound, cellFields, mesh, firstCellsOf(sound)),
    metric: aim.metricAt?.(mesh.coordinates),
    before,
    after: conditionOf({ ...elements, ...aim.spacingAt(mesh.coordinates), x: mesh.coordinates }),
    iterations,
    notes,
  };
}

function firstCellsOf(mesh: Mesh): Int32Array {
  const { offsets, items } = cellsAround(mesh);
  return offsets.subarray(0, -1).map((at) => items[at]);
}

function improve(shaped: Shaped, aim: Aim, options: SmoothOptions): Smoother {
  const { mesh } = shaped;
  const { elements, metricAt, spacingAt } = aim;
  const { method = 'auto', iterations, sizeShare = aim.review ? undefined : GIVEN_SIZE_SHARE } = options;
  const isRegular = elements.kinds === undefined;
  const mayFlip = isRegular && !options.keepCells;
  const smoother = new Smoother({ shaped, elements, spacingAt, mayFlip });
  const isRedistributed = metricAt !== undefined && !isSurface(mesh) && TARGET_METHODS.includes(method);
  if (isRedistributed) redistribute(shaped, elements, metricAt);
  // Cells that cannot flip owe their fit to a distortion that smoothing would take out again.
  const isDone = isRedistributed && !mayFlip && method === 'auto';
  const circumstances = { rank: rankOf(mesh), isRegular, evensOut: mayFlip && mesh.dim === 2, sizeShare, iterations };
  for (const stage of isDone ? [] : stagesOf(method, circumstances)) {
    smoother.run(stage);
    aim.review?.(smoother.elements, mesh.coordinates);
  }
  alignImages(mesh, mesh.coordinates);
  return smoother;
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
  return { tangled: tangledCells(layout, layout.x).length, minQuality, meanQuality: total / count };
}

function redistribute(shaped: Shaped, elements: Elements, metricAt: (x: Float64Array) => Float64Array): void {
  const { mesh } = shaped;
  const x = mesh.coordinates;
  const redistributor = new Redistributor(mesh, freedomOf(shaped).restraints, elements);
  for (let left = REDISTRIBUTIONS; left > 0; left--) addScaled(x, 1, redistributor.displacements(mesh, metricAt(x)), x);
}

/**
 * Flat facets cut off more or less of a curved surface once their vertices have slid on it. Nothing if the cells have
 * no room to make up for that.
 */
function withVolumeOf(before: Shaped, after: Shaped, corners?: Elements): Mesh | undefined {
  const { bodies } = before.geometry;
  if (!bodies) return after.mesh;
  const origin = vectorAt(before.mesh.coordinates, 0, before.mesh.dim);
  const [wanted, volumes] = [before, after].map(({ mesh, geometry }) =>
    volumesOf(mesh.coordinates, skinOf(mesh, geometry), bodies, origin),
  );
  if (volumes.every((volume, body) => Math.abs(volume - wanted[body]) <= VOLUME_TOLERANCE * Math.abs(wanted[body])))
    return after.mesh;
  try {
    const kept = keepVolume(before, after, new Int32Array(after.mesh.vertexCount).fill(-1));
    return tangledCells(corners ?? kept, kept.coordinates).length === 0 ? kept : undefined;
  } catch (error) {
    if (error instanceof ComputationError) return undefined;
    throw error;
  }
}
