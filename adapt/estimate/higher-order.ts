// The interpolation error of fields of degree 2 and of fields on patches, and the metric that minimises it.
import type { Estimate } from '../../framework/driver/contracts.js';
import { simplexRule } from '../../framework/fem/quadrature.js';
import { tensorIndex, tensorSize } from '../../framework/geometry/tensor.js';
import { extendedToNodes, quadraticCellsOf, quadraticNodesOf, valuesAtNodes } from '../../framework/mesh/edges.js';
import type { Field } from '../../framework/mesh/field.js';
import { accurateSum, measuresOf } from '../../framework/mesh/measure.js';
import { boundsOf, type Mesh } from '../../framework/mesh/mesh.js';
import { cellEdges, createSimplices, verticesOf, withTag } from '../../framework/mesh/simplices.js';
import { cellsAround, facetSides, incidenceOf } from '../../framework/mesh/topology.js';
import { defineKernel, keepCompiled } from '../../framework/parallel/kernel.js';
import { runRanges } from '../../framework/parallel/ranges.js';
import { sharedFloats, sharedInts } from '../../framework/parallel/shared.js';
import { Intersector } from '../metric/intersect.js';
import { matchedOnCopies } from '../metric/periodic.js';
import { type FieldHistory, scaleOf } from './hessian.js';
import { optimalFactors, variationOf } from './interpolation-error.js';
import { changeAxes, type FitElements, LeadingTermFit } from './leading-term.js';
import { regionsOf } from './regions.js';
import { LeadingTermBound } from './term-bound.js';

const SITES_PER_RANGE = 1024;
/** By degree: the root mean square of the error in a unit simplex, for a leading term whose tensor has the norm 1. */
const ERROR_CONSTANTS = [0, 0.2, 0.025];
/** The bound, in units of the inverse square of the diameter, that a field without error is given so that it has sizes at all. */
const LEAST_BOUND = 1e-8;

export const isHigherOrder = ({ midValues, patches }: Field): boolean =>
  midValues !== undefined || patches !== undefined;

/** The power of the cell size at which a field's interpolation error falls. */
export const orderOfField = ({ midValues }: Field): number => (midValues ? 3 : 2);

/** With the measure of each element, and the cell that it is or bounds. */
function supportOf(
  mesh: Mesh,
  { midValues, bulges, patches }: Field,
): { support: FitElements; measures: Float64Array; cells?: number[] } {
  const { dim, vertexCount } = mesh;
  const [degree, coordinates] = midValues
    ? [2, extendedToNodes(mesh, mesh.coordinates, bulges)]
    : [1, mesh.coordinates];
  if (!patches) {
    const { mesh: apart, parents } = regionsOf(mesh);
    const support = {
      dim,
      rank: dim,
      degree,
      coordinates,
      nodes: midValues ? quadraticCellsOf(mesh) : mesh.cells.vertices,
      corners: apart.cells.vertices,
      vertices: sharedInts(parents),
      around: cellsAround(apart),
    };
    return { support, measures: measuresOf(mesh, mesh.cells) };
  }
  const listed = [...new Set(patches.flatMap((patch) => [...withTag(mesh.facets, patch)]))];
  const facets = createSimplices(
    dim,
    listed.flatMap((facet) => [...verticesOf(mesh.facets, facet)]),
  );
  const support = {
    dim,
    rank: dim - 1,
    degree,
    coordinates,
    nodes: midValues ? quadraticNodesOf(mesh, facets) : facets.vertices,
    corners: facets.vertices,
    vertices: sharedInts(new Int32Array(vertexCount).map((_, vertex) => vertex)),
    around: incidenceOf(facets, vertexCount),
  };
  const cells = listed.map((facet) => Math.floor(facetSides(mesh)[facet] / mesh.cells.size));
  return { support, measures: measuresOf(mesh, facets), cells };
}

function volumesOf(
  { corners, vertices, rank }: FitElements,
  measures: Float64Array,
  vertexCount: number,
): Float64Array {
  const volumes = new Float64Array(vertexCount);
  for (let at = 0; at < corners.length; at++)
    volumes[vertices[corners[at]]] += measures[Math.floor(at / (rank + 1))] / (rank + 1);
  return volumes;
}

interface FitJob {
  readonly support: FitElements;
  /** At all nodes, for each instant. */
  readonly histories: readonly Float64Array[];
  readonly components: number;
  readonly magnitude: number;
  readonly noise: number;
}

interface BoundJob extends FitJob {
  readonly least: number;
  /** By site: Q, with |T(x, …, x)| ≤ (xᵀQx)^(order/2) for the leading term T of each instant, and its determinant along the elements. */
  readonly bounds: Float64Array;
  readonly determinants: Float64Array;
}

function boundTerms(job: BoundJob, begin: number, end: number): void {
  const { support, histories, components, magnitude, noise } = job;
  const { dim, around } = support;
  const fit = new LeadingTermFit(support);
  const bound = new LeadingTermBound(fit, histories.length, components);
  keepCompiled(bound);
  for (let site = begin; site < end; site++) {
    if (around.offsets[site] === around.offsets[site + 1]) continue;
    fit.centreOn(site);
    bound.gather(histories, magnitude, noise);
    job.determinants[site] = bound.write(job.least, job.bounds, site * tensorSize(dim));
  }
}
const boundKernel = defineKernel(import.meta.url, boundTerms);

/** The field on its own nodes, which for one on a patch are not all. */
function jobOf(mesh: Mesh, support: FitElements, history: FieldHistory): FitJob {
  const histories = history.map((field) => (field.midValues ? valuesAtNodes(mesh, field) : field.values));
  return {
    support,
    histories,
    components: history[0].components,
    ...scaleOf(history.map((field) => onSupport(field, support))),
  };
}

/** Off its patch a field is zero, which is no value of it. */
function onSupport(field: Field, { corners, vertices }: FitElements): Field {
  if (!field.patches) return field;
  const { values, components } = field;
  const filled = values.map((_, at) => values[vertices[corners[0]] * components + (at % components)]);
  for (const site of corners)
    filled.set(
      values.subarray(vertices[site] * components, (vertices[site] + 1) * components),
      vertices[site] * components,
    );
  return { ...field, values: filled };
}

/** At each site of a history's support, the tensor Q that bounds its leading terms, in units of its magnitude. */
export function leadingTermBounds(mesh: Mesh, history: FieldHistory) {
  const { support, measures } = supportOf(mesh, history[0]);
  const { length } = support.vertices;
  const least = LEAST_BOUND / boundsOf(mesh).diagonal ** 2;
  const [bounds, determinants] = [sharedFloats(length * tensorSize(mesh.dim)), sharedFloats(length)];
  const job = { ...jobOf(mesh, support, history), least, bounds, determinants };
  runRanges(boundKernel, job, length, Math.max(SITES_PER_RANGE, length / 64));
  return { support, measures, least, bounds, determinants };
}

/** The metric on which a history's error, in the Lp norm, equals its variation. Divided by tolerance^(2/order), it is that for the tolerance. */
export function higherOrderMetric(mesh: Mesh, history: FieldHistory, p: number): Float64Array {
  const { dim, vertexCount } = mesh;
  const { support, measures, least, bounds, determinants } = leadingTermBounds(mesh, history);
  const [{ vertices, degree, rank }, size] = [support, tensorSize(dim)];

  // The error is C (tr(M⁻¹Q)/rank)^(order/2), so its Lp norm is a power of that of the trace.
  const power = (degree + 1) / 2;
  const variation = variationOf(
    history.map((field) => onSupport(field, support)),
    volumesOf(support, measures, vertexCount),
    p,
  );
  const volumes = volumesOf({ ...support, vertices: vertices.map((_, site) => site) }, measures, vertices.length);
  const factors = optimalFactors(
    determinants,
    volumes,
    rank,
    power * p,
    (ERROR_CONSTANTS[degree] / variation) ** (1 / power) / rank,
  );
  const metric = sharedFloats(vertexCount * size);
  const intersector = new Intersector(dim);
  for (const [site, vertex] of vertices.entries()) {
    const own = bounds
      .subarray(site * size, (site + 1) * size)
      .map((entry) => (volumes[site] > 0 ? entry * factors[site] : 0));
    if (volumes[site] === 0) for (let k = 0; k < dim; k++) own[tensorIndex(k, k)] = least;
    if (site < vertexCount) metric.set(own, vertex * size);
    else intersector.intersect(metric, vertex * size, own, 0);
  }
  return matchedOnCopies(mesh, metric);
}

interface TermJob extends FitJob {
  /** By site and component, the leading term as a tensor in space, in units of the magnitude. */
  readonly terms: Float64Array;
}

function fitTerms(
  { support, histories, components, noise, magnitude, terms }: TermJob,
  begin: number,
  end: number,
): void {
  const { dim, rank, around } = support;
  const fit = new LeadingTermFit(support);
  const length = dim ** fit.order;
  const [term, spare, toSpace] = [new Float64Array(length), new Float64Array(length), new Float64Array(dim * rank)];
  for (let site = begin; site < end; site++) {
    if (around.offsets[site] === around.offsets[site + 1]) continue;
    fit.centreOn(site);
    for (let k = 0; k < dim; k++) for (let a = 0; a < rank; a++) toSpace[k * rank + a] = fit.rounding[a * dim + k];
    for (let c = 0; c < components; c++) {
      fit.fit(histories[0], components, c, noise, term);
      changeAxes(term, fit.order, rank, dim, toSpace, spare);
      for (let i = 0; i < length; i++) terms[(site * components + c) * length + i] = term[i] / magnitude;
    }
  }
}
const termKernel = defineKernel(import.meta.url, fitTerms);

/** The leading term of a field at each site of its support, by component, in units of its `magnitude`. */
export function leadingTermsOf(mesh: Mesh, field: Field) {
  const { support, measures, cells } = supportOf(mesh, field);
  const { length } = support.vertices;
  const terms = sharedFloats(length * field.components * mesh.dim ** (support.degree + 1));
  const job = { ...jobOf(mesh, support, [field]), terms };
  runRanges(termKernel, job, length, Math.max(SITES_PER_RANGE, length / 64));
  return { support, measures, cells, terms, magnitude: job.magnitude };
}

/** A field's interpolation error on its own mesh, in the Lp norm, over its variation: that of its leading term, in the mean of each element's corners. */
export function higherOrderEstimate(mesh: Mesh, field: Field, p: number): Estimate {
  const { dim, coordinates: x } = mesh;
  const { support, measures, cells, terms } = leadingTermsOf(mesh, field);
  const { rank, degree, corners, vertices } = support;
  const [{ components }, order, size] = [field, degree + 1, rank + 1];
  const length = dim ** order;
  const { count, weights } = simplexRule(rank, 2 * order);
  const defects = interpolationDefects(rank, degree, simplexRule(rank, 2 * order).points);
  const own = onSupport(field, support);
  const unit = variationOf([own], volumesOf(support, measures, mesh.vertexCount), p);
  const [term, spare, edges] = [new Float64Array(length), new Float64Array(length), new Float64Array(rank * dim)];
  const powers = new Float64Array(mesh.cells.count);
  for (let element = 0; element < measures.length; element++) {
    const sites = corners.subarray(element * size, (element + 1) * size);
    for (let a = 0; a < rank; a++)
      for (let k = 0; k < dim; k++)
        edges[a * dim + k] = x[vertices[sites[a + 1]] * dim + k] - x[vertices[sites[0]] * dim + k];
    for (let c = 0; c < components; c++) {
      term.fill(0);
      for (const site of sites)
        for (let i = 0; i < length; i++) term[i] += terms[(site * components + c) * length + i] / size;
      changeAxes(term, order, dim, rank, edges, spare);
      for (let q = 0, at = 0; q < count; q++) {
        let error = 0;
        for (let i = 0; i < rank ** order; i++) error += term[i] * defects[at++];
        powers[cells?.[element] ?? element] += measures[element] * weights[q] * Math.abs(error / unit) ** p;
      }
    }
  }
  return { error: accurateSum(powers) ** (1 / p), cells: powers.map((power) => power ** (1 / p)) };
}

/** At each of some points, each product of `degree + 1` of the coordinates λ₁, λ₂, …, less its interpolant. */
function interpolationDefects(rank: number, degree: number, points: Float64Array): Float64Array {
  const size = rank + 1;
  const nodes = [...Array.from({ length: size }, (_, i) => [i, i]), ...(degree === 2 ? cellEdges(rank) : [])];
  const length = rank ** (degree + 1);
  return new Float64Array((points.length / size) * length).map((_, at) => {
    const lambda = points.subarray(Math.floor(at / length) * size);
    const axes = Array.from(
      { length: degree + 1 },
      (_, place) => 1 + (Math.floor((at % length) / rank ** place) % rank),
    );
    const basis = ([a, b]: number[]): number =>
      degree === 1 ? lambda[a] : a === b ? lambda[a] * (2 * lambda[a] - 1) : 4 * lambda[a] * lambda[b];
    const atNode = ([a, b]: number[]): number =>
      axes.reduce((product, i) => (product * (Number(i === a) + Number(i === b))) / 2, 1);
    return nodes.reduce(
      (rest, node) => rest - basis(node) * atNode(node),
      axes.reduce((product, i) => product * lambda[i], 1),
    );
  });
}
