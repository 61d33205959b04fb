// The residual of a system on one state, and its adjoint, as error estimates need them.

import type {
  AdjointSolution,
  EquationResidual,
  GoalDerivative,
  WeakResidual,
} from '../../framework/driver/weak-residual.js';
import { ComputationError, InputError, StepError } from '../../framework/errors.js';
import { type BubbleList, bubblesOf, localBubbles } from '../../framework/fem/bubbles.js';
import type { SpaceElements } from '../../framework/fem/dof-map.js';
import type { Bindings } from '../../framework/form/kernel.js';
import { Arena } from '../../framework/linalg/arena.js';
import { CoupledSystem } from '../../framework/linalg/coupled.js';
import { matrixOn, type SparseMatrix, transposed } from '../../framework/linalg/sparse.js';
import { dot, zeroAt } from '../../framework/linalg/vector.js';
import { bulgesIn, type Field, fieldNamed } from '../../framework/mesh/field.js';
import { accurateSum } from '../../framework/mesh/measure.js';
import { sharedFloats } from '../../framework/parallel/shared.js';
import type { Assembler, Instant } from './assembler.js';
import type { Discretisation, Unknown } from './discretisation.js';
import { type RegionForms, ResidualForms } from './residual-forms.js';
import { structureOf } from './structure.js';
import type { SystemUnknowns } from './unknowns.js';

/** Of the residual of the solves for rates and adjoints. Their third differences must stand out of what is left. */
const REDUCTION = 1e-9;
/** A sum below this share of its terms is zero. */
const ROUNDING = 1e-10;

const derived = new WeakMap<Discretisation, ResidualForms>();

function formsOf(discretisation: Discretisation): ResidualForms {
  if (!derived.has(discretisation)) derived.set(discretisation, new ResidualForms(discretisation));
  return derived.get(discretisation) as ResidualForms;
}

function productOf({ rows, offsets, columns, values }: SparseMatrix, x: Float64Array): Float64Array {
  const product = new Float64Array(rows);
  for (let row = 0; row < rows; row++)
    for (let at = offsets[row]; at < offsets[row + 1]; at++) product[row] += values[at] * x[columns[at]];
  return product;
}

/** Calls `visit` for a bubble of a Dirichlet boundary, with its place among the moments, and the unknowns at its corners. */
type BoundaryVisitor = (equation: number, place: number, corners: readonly number[]) => void;

export class SystemResidual implements WeakResidual {
  readonly equations: readonly EquationResidual[];
  private readonly forms: ResidualForms;
  /** Those of the `equations`. */
  private readonly declared: readonly Unknown[];
  private readonly solution: Float64Array;

  constructor(
    private readonly assembler: Assembler,
    private readonly unknowns: SystemUnknowns,
    private readonly instant: Instant,
    private readonly fields: readonly Field[],
  ) {
    const { discretisation, mesh, integrals } = assembler;
    this.forms = formsOf(discretisation);
    this.declared = discretisation.unknowns.filter(({ degree }) => degree > 0);
    this.solution = unknowns.gather(fields);
    this.equations = this.declared.map(({ name, degree, components: { length } }) => ({
      field: fieldNamed(fields, name),
      moments: new Float64Array(bubblesOf(mesh, degree).count * length),
      stiffnesses: new Float64Array(bubblesOf(mesh, degree).count * length),
      isInterpolated: new Uint8Array(bubblesOf(mesh, degree).count * length),
      convected: new Float64Array(mesh.cells.count * length),
    }));
    for (const integral of integrals) assembler.sampleData(integral, instant);
    const rate = discretisation.system.scheme === 'steps' ? this.rates() : undefined;
    for (const [index, region] of this.forms.regions.entries())
      this.addMoments(region, integrals[index].elements, this.run(index, 'moments', { rate }));
    this.visitBoundary((equation, place, corners) => {
      const { moments, isInterpolated } = this.equations[equation];
      moments[place] = 0;
      isInterpolated[place] = Number(corners.some((row) => this.solution[row] !== this.solution[corners[0]]));
    });
  }

  /** A multiplier has the energy of the field that it constrains, in the unit that makes their coupling symmetric. */
  energies(units: readonly number[]): number[] {
    const { declared, unknowns, forms } = this;
    const departure = this.departure();
    const unitOf = (unknown: number): number =>
      units[declared.indexOf(unknowns.fields[unknowns.fieldOf[unknown]].field)] ?? 1;
    const found = this.energiesBetween(departure, sharedFloats(departure.map((value, i) => value / unitOf(i))));
    return declared.map((field, f) => {
      const partner = declared.indexOf(forms.constrained.get(field) as Unknown);
      return partner < 0 ? found[f].energy : found[partner].energy * (units[partner] / units[f]) * found[f].asymmetry;
    });
  }

  adjoint(goal: GoalDerivative): AdjointSolution {
    const { assembler, unknowns, declared, fields } = this;
    const matrix = transposed(this.jacobian());
    const load = this.loadOf(goal, matrix);
    const z = this.boundaryValuesOf(goal);
    try {
      this.solve(matrix, load, z, true);
    } catch (error) {
      if (!(error instanceof StepError)) throw error;
      throw new ComputationError(
        `the adjoint of the goal was not found: ${error.reason}. Choose the estimator residual`,
      );
    }
    const reactions = productOf(matrix, z).map((product, i) => load[i] - product);
    // Where a value depends on the fields, the transposed equations give its multiplier, which is no test function.
    zeroAt(this.dependentRows(), z);
    const adjoints = unknowns.spread(z, bulgesIn(fields));
    return {
      fields: declared.map(({ name }) => fieldNamed(adjoints, name)),
      boundaryMoments: this.boundaryMomentsOf(reactions),
      inconsistency: this.inconsistencyOf(z, assembler.mesh.cells.count),
      energy: this.energiesBetween(this.departure(), z).reduce((total, { energy }) => total + energy, 0),
    };
  }

  /** Runs a kernel of one region, and gives its integrals by name. */
  private run(
    index: number,
    name: keyof RegionForms['kernels']['forms'],
    bindings: Bindings,
  ): Record<string, Float64Array> {
    const [{ kernels }, { elements, sites, samples }] = [this.forms.regions[index], this.assembler.integrals[index]];
    const names = Object.keys(kernels.forms[name].integrals ?? {});
    const integrals = Object.fromEntries(names.map((each) => [each, sharedFloats(elements.count)]));
    const all = { solution: this.solution, ...bindings, ...integrals };
    this.assembler.run({ kernels, elements, sites, samples }, name, this.instant, all);
    return integrals;
  }

  private bubblesOn({ nodes, count }: SpaceElements, degree: number, rank: number): BubbleList {
    return bubblesOf(this.assembler.mesh, degree).listFor(nodes, nodes.length / count || 1, rank);
  }

  private addMoments(region: RegionForms, elements: SpaceElements, integrals: Record<string, Float64Array>): void {
    const { mesh } = this.assembler;
    const { isFacet } = region.kernels.region;
    let next = 0;
    for (const field of region.tested) {
      const [{ moments, stiffnesses }, width] = [this.equations[this.declared.indexOf(field)], field.components.length];
      const { local, numbers, signs } = isFacet
        ? this.bubblesOn(elements, field.degree, mesh.dim - Number(!!field.patches))
        : bubblesOf(mesh, field.degree).ofCells;
      for (let b = 0; b < local.length; b++) {
        for (let k = 0; k < width; k++) {
          const [moment, stiffness] = [integrals[`moment ${next}`], integrals[`stiffness ${next++}`]];
          for (let e = 0, at = b; e < moment.length; e++, at += local.length) {
            moments[numbers[at] * width + k] += signs[at] * moment[e];
            stiffnesses[numbers[at] * width + k] += stiffness[e];
          }
        }
      }
    }
    next = 0;
    for (const field of isFacet ? [] : region.own) {
      const [{ convected }, width] = [this.equations[this.declared.indexOf(field)], field.components.length];
      for (let k = 0; k < width; k++) {
        const values = integrals[`convected ${next++}`];
        for (let cell = 0; cell < values.length; cell++) convected[cell * width + k] = values[cell];
      }
    }
  }

  /** A state holds no rates. They are the L² projection of the steady terms, which at Dirichlet nodes are taken in strong form. */
  private rates(): Float64Array {
    const { dofs, constrained } = this.assembler;
    const [weak, strong, rate] = [0, 1, 2].map(() => sharedFloats(dofs.count));
    const mass = matrixOn(dofs.pattern);
    for (const index of this.forms.regions.keys()) this.run(index, 'rates', { weak, strong, mass: mass.values });
    for (const row of constrained) weak[row] = strong[row];
    const { fields, fieldOf } = this.unknowns;
    this.solve(
      mass,
      weak.map((value, i) => (fields[fieldOf[i]].field.hasMass ? -value : 0)),
      rate,
      false,
    );
    return rate;
  }

  private solve(matrix: SparseMatrix, load: Float64Array, x: Float64Array, isAdjoint: boolean): void {
    const { dofs, prescribed, discretisation } = this.assembler;
    const { fields, fieldOf } = this.unknowns;
    const { constrained } = this.forms;
    const arena = new Arena();
    const system = new CoupledSystem(dofs.pattern, isAdjoint ? prescribed : new Int32Array(0), {
      arena,
      isScalar: isAdjoint && fields.length === 1 && fields[0].width === 1 && discretisation.system.scheme === 'steady',
      isMultiplier: isAdjoint && constrained.size > 0 ? (i) => constrained.has(fields[fieldOf[i]].field) : undefined,
      isMarching: discretisation.system.scheme === 'slabs',
      solvesPerMatrix: 1,
      structure: isAdjoint ? structureOf(this.assembler) : undefined,
    });
    system.matrix.values.set(matrix.values);
    system.prepare();
    system.solve(load, x, { relative: REDUCTION });
  }

  private dependentRows(): Int32Array {
    const prescribed = new Set(this.assembler.prescribed);
    return this.assembler.constrained.filter((row) => !prescribed.has(row));
  }

  /** Of the stabilised equations. The rows of prescribed values stay those of the weak form, which give the reactions. */
  private jacobian(): SparseMatrix {
    const { assembler, instant, solution } = this;
    const { pattern, count } = assembler.dofs;
    const [jacobian, other, residual] = [matrixOn(pattern), matrixOn(pattern), sharedFloats(count)];
    assembler.fixUpwinding(instant, solution);
    assembler.addIntegrals(instant, solution, {
      residual,
      stored: residual,
      mass: other.values,
      jacobian: jacobian.values,
    });
    const dependent = this.dependentRows();
    if (dependent.length > 0) assembler.constrain(instant, solution, residual, other.values.fill(0));
    for (const row of dependent)
      jacobian.values.set(other.values.subarray(pattern.offsets[row], pattern.offsets[row + 1]), pattern.offsets[row]);
    return jacobian;
  }

  /** A multiplier whose level the equations leave free has a mean of zero, so a goal does not feel that level either. */
  private loadOf(goal: GoalDerivative, adjoint: SparseMatrix): Float64Array {
    const { assembler, instant } = this;
    const load = new Float64Array(assembler.dofs.count);
    for (const { field, firsts, width } of this.unknowns.fields) {
      for (const [at, slope] of goal.loadOn(field.name).entries())
        if (slope !== 0) load[assembler.unknownAt(field, at % width, Math.floor(at / width))] += slope;
      if (width > 1 || !this.forms.constrained.has(field)) continue;
      const [sums, terms] = [new Float64Array(load.length), new Float64Array(load.length)];
      for (const row of firsts) {
        for (let at = adjoint.offsets[row]; at < adjoint.offsets[row + 1]; at++) {
          if (assembler.isConstrained[adjoint.columns[at]]) continue;
          sums[adjoint.columns[at]] += adjoint.values[at];
          terms[adjoint.columns[at]] += Math.abs(adjoint.values[at]);
        }
      }
      const isFree = accurateSum(sums.map(Math.abs)) <= ROUNDING * accurateSum(terms);
      if (!isFree || firsts.some((row) => assembler.isConstrained[row])) continue;
      const { volumes } = assembler.sobolevProduct(instant);
      const totalOf = (values: Float64Array): number => firsts.reduce((total, row) => total + values[row], 0);
      const density = totalOf(load) / totalOf(volumes);
      for (const row of firsts) load[row] -= density * volumes[row];
    }
    return load;
  }

  /** A force is −R(u)(v), for a v that is a unit vector on its patch. That v is the adjoint's boundary value. */
  private boundaryValuesOf({ forces }: GoalDerivative): Float64Array {
    const { assembler } = this;
    const { dofs, discretisation, isConstrained } = assembler;
    const z = sharedFloats(dofs.count);
    const velocity = this.declared.find(({ rank }) => rank === 1) as Unknown;
    const radians = discretisation.system.frame.isAxisymmetric ? 2 * Math.PI : 1;
    for (const { patch, axis, weight } of forces) {
      const rows = new Set(
        dofs.nodesOn(dofs.facetsOn([patch])).map((node) => assembler.unknownAt(velocity, axis, node)),
      );
      if ([...rows].some((row) => !isConstrained[row]))
        throw new InputError(
          'the goal is a force on a patch whose velocity is not given. Make the patch a wall, or integrate the stress on it',
        );
      for (const row of rows) z[row] += radians * weight;
    }
    return z;
  }

  private visitBoundary(visit: BoundaryVisitor): void {
    const { assembler, declared } = this;
    const { discretisation, mesh, isConstrained } = assembler;
    for (const [group, { conditions }] of discretisation.constraints.entries()) {
      const { elements } = assembler.constraints[group];
      const stride = elements.nodes.length / elements.count;
      for (const { field: given, component } of conditions) {
        const field = discretisation.unknownOf(given);
        const { local, numbers } = this.bubblesOn(elements, field.degree, mesh.dim - 1);
        for (const [at, bubble] of numbers.entries()) {
          const first = Math.floor(at / local.length) * stride;
          const corners = local[at % local.length].map((i) =>
            assembler.unknownAt(field, component, elements.nodes[first + i]),
          );
          if (corners.every((row) => isConstrained[row]))
            visit(declared.indexOf(field), bubble * field.components.length + component, corners);
        }
      }
    }
  }

  /**
   * The adjoint's flux against each bubble of degree 1, where the given values vary: each node shares its reaction among its
   * edges. A cubic on an edge has no mean, and so no such moment.
   */
  private boundaryMomentsOf(reactions: Float64Array): Float64Array[] {
    const { solution, declared } = this;
    const { dim } = this.assembler.mesh;
    const moments = this.equations.map((equation) => new Float64Array(equation.moments.length));
    const edgesAt = new Float64Array(solution.length);
    this.visitBoundary((_, __, corners) => {
      for (const row of corners) edgesAt[row]++;
    });
    const meanOfBubbles = localBubbles(dim - 1, 1).length / (dim * (dim + 1));
    this.visitBoundary((equation, place, [a, b]) => {
      if (declared[equation].degree === 1 && this.equations[equation].isInterpolated[place])
        moments[equation][place] += meanOfBubbles * (reactions[a] / edgesAt[a] + reactions[b] / edgesAt[b]);
    });
    return moments;
  }

  /** R(u)(z) is known with its sign, whatever method gave u. Cells share it as they do the stabilising terms. */
  private inconsistencyOf(z: Float64Array, cells: number): Float64Array {
    const weak = sharedFloats(z.length);
    const shares = new Float64Array(cells);
    for (const [index, { kernels }] of this.forms.regions.entries()) {
      const { stabilisation } = this.run(index, 'consistency', { weak, weight: z });
      if (!kernels.region.isFacet) shares.set(stabilisation.map(Math.abs));
    }
    zeroAt(this.assembler.constrained, weak);
    const factor = Math.abs(dot(weak, z)) / accurateSum(shares);
    return shares.map((share) => share && factor * share);
  }

  /** Of the solution from its means. A radial component has no level of its own. */
  private departure(): Float64Array {
    const { isAxisymmetric } = this.assembler.discretisation.system.frame;
    const departure = sharedFloats(this.solution);
    for (const field of this.unknowns.fields)
      for (const [k, mean] of field.meansOf(this.solution).entries())
        for (const first of isAxisymmetric && k === 1 ? [] : field.firsts) departure[first + k] -= mean;
    return departure;
  }

  /** By equation. The `asymmetry` is a multiplier's coupling to its field, over that field's coupling to it. */
  private energiesBetween(departure: Float64Array, weight: Float64Array): { energy: number; asymmetry: number }[] {
    const found = this.declared.map(() => ({ energy: 0, asymmetry: 0 }));
    for (const [index, { own }] of this.forms.regions.entries()) {
      const integrals = own.length > 0 ? this.run(index, 'energies', { departure, weight }) : {};
      for (const [k, field] of own.entries()) {
        const [energy, from, to] = [`energy ${k}`, `coupling ${2 * k}`, `coupling ${2 * k + 1}`].map((name) =>
          accurateSum(integrals[name]),
        );
        found[this.declared.indexOf(field)] = { energy, asymmetry: to && from / to };
      }
    }
    return found;
  }
}
