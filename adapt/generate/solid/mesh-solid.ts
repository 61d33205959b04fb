import type { Mesh } from '../../../framework/mesh/mesh.js';
import { smallestAngle } from '../../../framework/mesh/quality.js';
import { distinctTags } from '../../../framework/mesh/simplices.js';
import { inStage } from '../../../framework/progress.js';
import type { Adaptation } from '../../cavity/finish.js';
import { geometryOf, type Shaped } from '../../surface/geometry.js';
import type { GenerateOptions, Interiors } from '../options.js';
import { notePoorCells } from '../poor-cells.js';
import { refineTetrahedra } from '../refinement/refine-tetrahedra.js';
import { requireSolidSurface } from '../tetrahedra/check-surface.js';
import { constrainedTetrahedra, unsplitTetrahedra } from '../tetrahedra/constrained.js';
import { fill } from './fill.js';
import { DEEP, type Lattice, latticeIn } from './lattice.js';
import { resolveNarrows } from './narrows.js';
import { Sizer } from './sizer.js';
import { isEven, remeshSkin, volumeChange } from './skin.js';

export interface SolidOptions extends GenerateOptions {
  readonly interiors?: Interiors;
  /** The shells are boxes and spheres, known to lie apart. A sphere's triangles only stand for it. */
  readonly isExact?: boolean;
}

/** Users are promised 1%. */
const MOST_VOLUME_CHANGE = 0.009;
/** Rounds of polish for the layer between a lattice and its boundary. */
const LATTICE_POLISH = 1;
/** In degrees. Where spheres' own triangles leave a smaller dihedral angle, those at slivers are changed after all. */
const LEAST_ANGLE_IN_SPHERES = 30;

/** Fills a closed surface with tetrahedra. */
export function meshSolid(surface: Mesh, { interiors, isExact = false, ...options }: SolidOptions): Mesh {
  const { method = 'quality', keepBoundary, onNote } = options;
  if (!isExact) requireSolidSurface(surface);
  if (method === 'constrained') return constrainedTetrahedra(surface, interiors);
  const sizer = new Sizer(surface, options);
  sizer.requireRoomIn(surface);
  if (method === 'delaunay') {
    const skin =
      isExact && !keepBoundary
        ? remeshSkin({ mesh: surface, geometry: geometryOf(surface, options) }, sizer, isExact)
        : undefined;
    return refineTetrahedra(constrainedTetrahedra(skin?.mesh ?? surface, interiors), options);
  }

  const asGiven = (): Mesh =>
    grow({ mesh: unsplitTetrahedra(surface, interiors) }, new Sizer(surface, { ...options, keepBoundary: true })).mesh;
  const faceted = (): Mesh | undefined =>
    remeshed(surface, new Sizer(surface, { ...options, ridgeAngle: 0 }), isExact, interiors);
  const smooth = (): Mesh | undefined =>
    (isExact ? withinSpheres(surface, sizer, interiors) : undefined) ?? remeshed(surface, sizer, isExact, interiors);
  let mesh = keepBoundary ? asGiven() : smooth();
  if (!mesh) {
    mesh = faceted() ?? asGiven();
    onNote?.('no smooth shape through the surface keeps its volume and its gaps, so its facets were kept flat');
  }
  const cause = keepBoundary
    ? 'the given triangles allow no better'
    : 'the domain is a sharp wedge there, or thin for the size';
  notePoorCells(mesh, cause, onNote);
  return mesh;
}

/**
 * Spheres whose triangles have the size already stay as they are: their vertices are exact, and no smooth surface need be
 * fitted. Nothing if anything asks for other triangles.
 */
function withinSpheres(surface: Mesh, sizer: Sizer, interiors?: Interiors): Mesh | undefined {
  const { uniform, options } = sizer;
  if (!uniform || (options.hausdorff ?? options.curvature) !== undefined || !isEven(surface, uniform)) return undefined;
  const lattice = latticeIn(surface, uniform, interiors);
  if (!lattice) return undefined;
  const geometry = geometryOf(surface, {
    frozen: { patches: [], regions: distinctTags(surface.cells) },
    isSmooth: true,
  });
  const { mesh } = fitLattice({ mesh: surface, geometry }, lattice, sizer, interiors);
  // A triangle that had to be cut has a vertex off its sphere.
  if (mesh.facets.count > surface.cells.count) return undefined;
  if (smallestAngle(mesh) >= LEAST_ANGLE_IN_SPHERES) return mesh;
  const sliversAlone = { due: new Uint8Array(mesh.vertexCount), polish: 0, removesSlivers: true };
  return resolveNarrows(sizer.adapt(mesh, { hints: sliversAlone }), sizer).mesh;
}

/** Nothing if the remeshed surface crosses itself, or encloses too different a volume. */
function remeshed(surface: Mesh, sizer: Sizer, isExact: boolean, interiors?: Interiors): Mesh | undefined {
  const given = { mesh: surface, geometry: geometryOf(surface, sizer.options) };
  const skin = inStage('surface', () => remeshSkin(given, sizer, isExact));
  if (!skin) return undefined;
  const solid = resolveNarrows(
    inStage('volume', () => populate(skin, sizer, interiors)),
    sizer,
  );
  const isFree = isExact || sizer.options.hausdorff !== undefined;
  return isFree || volumeChange(given, solid) < MOST_VOLUME_CHANGE ? solid.mesh : undefined;
}

function populate(skin: Shaped, sizer: Sizer, interiors?: Interiors): Adaptation {
  const lattice = sizer.uniform ? latticeIn(skin.mesh, sizer.uniform, interiors) : undefined;
  return lattice ? fitLattice(skin, lattice, sizer, interiors) : grow(fill(skin, interiors), sizer);
}

/** Joins a lattice to the skin around it, and adapts the layer between them. */
function fitLattice(skin: Shaped, lattice: Lattice, sizer: Sizer, interiors?: Interiors): Adaptation {
  const filled = fill(skin, interiors, lattice);
  const fitted = new Float64Array(filled.mesh.vertexCount);
  const determinant = lattice.size ** -6;
  for (const [point, vertex] of filled.numbers?.entries() ?? [])
    if (lattice.levels[point] >= DEEP) fitted[vertex] = determinant;
  const hints = { fitted, coreCount: lattice.tags.length, polish: LATTICE_POLISH, removesSlivers: true };
  return sizer.adapt(filled.mesh, { earlier: filled, hints });
}

/** Adapts a mesh that has no vertices inside. */
function grow({ mesh, geometry }: Pick<Shaped, 'mesh'> & Partial<Shaped>, sizer: Sizer): Adaptation {
  const rough = sizer.adapt(mesh, { earlier: geometry && { mesh, geometry }, hints: { isHollow: true, polish: 1 } });
  return sizer.adapt(rough.mesh, { earlier: rough });
}
