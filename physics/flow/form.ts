import type { FormInput } from '../../framework/fem/assembly.js';
import { Element } from '../../framework/fem/element.js';
import { defineKernel } from '../../framework/parallel/kernel.js';
import { FlowCell, SUM } from './cell.js';
import { addJacobian } from './jacobian.js';
import type { FlowTerms } from './terms.js';

/** By quadrature point: its drift. */
const drifts = new Float64Array(12);
/** Four for each equation: what is tested with the hats, by quadrature point, and with their gradients, by axis. */
const [sources, fluxes] = [new Float64Array(16), new Float64Array(16)];

/** Adds `sources v + fluxes . grad v` to the equations of each corner. */
function addTested(cell: FlowCell): void {
  const { element, gradients: g, far, rise } = cell;
  const { dim, size } = element;
  const { residual } = cell.input;
  for (let i = 0; i < size; i++) {
    if (!element.owns(i)) continue;
    const x = g[3 * i];
    const y = g[3 * i + 1];
    const z = g[3 * i + 2];
    const velocityAt = element.unknown(i) * size;
    const pressureAt = cell.pressureNode(i) * size;
    for (let k = 0, at = 0; k < size; k++, at += 4) {
      const even = far * (sources[at] + sources[at + 1] + sources[at + 2] + (size > 3 ? sources[at + 3] : 0));
      residual[(k < dim ? velocityAt : pressureAt) + k] +=
        even + rise * sources[at + i] + fluxes[at] * x + fluxes[at + 1] * y + fluxes[at + 2] * z;
    }
  }
}

/** The terms of momentum along one axis. What the mesh does not resolve of it, per density, is a flux of continuity. */
function findMomentum(cell: FlowCell, k: number): void {
  const { element, slopes, accelerations, scalars, weights, bends, far, rise, density, viscosity, delay } = cell;
  const { dim, size } = element;
  const { values: gravity, stride: gravityStride } = cell.input.gravity[k];
  const { values: force, stride: forceStride } = cell.input.force[k];
  const resisted = slopes[9 + k] + cell.friction[k];
  const hasHoops = k === 1 && cell.input.isAxisymmetric;
  const alongX = slopes[3 * k];
  const alongY = slopes[3 * k + 1];
  const alongZ = slopes[3 * k + 2];
  const evenPressure = far * scalars[3 * SUM];
  const evenAcceleration = far * accelerations[3 * SUM + k];
  let x = 0;
  let y = 0;
  let z = 0;
  let volume = 0;
  let pressures = 0;
  let total = 0;
  for (let q = 0, at = 0, sample = element.cell * size; q < size; q++, at += 3, sample++) {
    const weight = weights[q];
    const pressure = evenPressure + rise * scalars[at];
    const carried = drifts[at] * alongX + drifts[at + 1] * alongY + drifts[at + 2] * alongZ;
    const acceleration = evenAcceleration + rise * accelerations[at + k] + carried;
    const inertia = density * (acceleration - gravity[sample * gravityStride]) - force[sample * forceStride];
    const hoop = hasHoops ? bends[q] * (2 * viscosity * hoopRate(cell, q) - pressure) : 0;
    const unresolved = weight * delay * (inertia + resisted);
    x += unresolved * drifts[at];
    y += unresolved * drifts[at + 1];
    z += unresolved * drifts[at + 2];
    sources[4 * k + q] = weight * (inertia + hoop);
    total += unresolved;
    volume += weight;
    pressures += weight * pressure;
  }
  const shear = volume * viscosity;
  fluxes[4 * k] = x + (shear * (alongX + slopes[k]) - (k === 0 ? pressures : 0));
  fluxes[4 * k + 1] = y + (shear * (alongY + slopes[3 + k]) - (k === 1 ? pressures : 0));
  fluxes[4 * k + 2] = z + (shear * (alongZ + slopes[6 + k]) - (k === 2 ? pressures : 0));
  fluxes[4 * dim + k] = total / density;
}

/** How fast the ring through a quadrature point stretches. */
const hoopRate = ({ scalars, bends, far, rise }: FlowCell, q: number): number =>
  (far * scalars[3 * SUM + 2] + rise * scalars[3 * q + 2]) * bends[q];

/**
 * ρ u′·∇u, for the fine velocity u′ = −τ r / ρ. It is u + u′ that carries mass, so with this term momentum goes where mass does. Without
 * it, a jet of one cell takes in slow fluid and gives it its own speed for nothing (Taylor, Hughes and Zarins 1998).
 */
function addFineAdvection({ element: { dim, size }, slopes, weights, density }: FlowCell): void {
  const perVolume = density / (weights[0] + weights[1] + weights[2] + weights[3]);
  for (let k = 0, at = 4 * dim; k < dim; k++) {
    const carried =
      perVolume *
      (fluxes[at] * slopes[3 * k] + fluxes[at + 1] * slopes[3 * k + 1] + fluxes[at + 2] * slopes[3 * k + 2]);
    for (let q = 0; q < size; q++) sources[4 * k + q] -= weights[q] * carried;
  }
}

function addResidual(cell: FlowCell): void {
  const { slopes, weights, far, rise, drifts: corners } = cell;
  const { dim, size } = cell.element;
  for (let at = 0; at < 3 * size; at += 3) {
    drifts[at] = far * corners[3 * SUM] + rise * corners[at];
    drifts[at + 1] = far * corners[3 * SUM + 1] + rise * corners[at + 1];
    drifts[at + 2] = far * corners[3 * SUM + 2] + rise * corners[at + 2];
  }
  fluxes[4 * dim + 2] = 0;
  for (let k = 0; k < dim; k++) findMomentum(cell, k);
  if (cell.input.isFree) addFineAdvection(cell);
  const divergence = slopes[0] + slopes[4] + slopes[8];
  const { isAxisymmetric } = cell.input;
  for (let q = 0; q < size; q++)
    sources[4 * dim + q] = weights[q] * (isAxisymmetric ? divergence + hoopRate(cell, q) : divergence);
  addTested(cell);
}

/**
 * The Navier–Stokes equations, with linear velocity and pressure. Both are stabilised by the residual of momentum, tested
 * along the flow and with the pressure gradient (SUPG and PSPG).
 */
function flowForm(input: FormInput<FlowTerms>, part: number): void {
  const element = new Element(input.domain, part);
  for (const cell = new FlowCell(input, element); element.next(); ) {
    cell.load();
    addResidual(cell);
    if (input.values) addJacobian(cell, drifts, input.values);
  }
}
export const flowKernel = defineKernel(import.meta.url, flowForm);
