// The equations of one implicit stage, G(y) = S(y) − known + h R(y) = 0. A steady state has h = 1 and nothing stored.
import { brief, ComputationError, describePoint, StepError } from '../../framework/errors.js';
import type { NonlinearProblem } from '../../framework/fem/newton.js';
import { formulaError } from '../../framework/formula/parse.js';
import { Arena, Workspace } from '../../framework/linalg/arena.js';
import { CoupledSystem, SingularError, UnsolvedError } from '../../framework/linalg/coupled.js';
import { Operator } from '../../framework/linalg/operator.js';
import { slotOf } from '../../framework/linalg/sparse.js';
import { addScaled, scaledNorm, zeroAt } from '../../framework/linalg/vector.js';
import type { Assembler, Instant, Kinks } from './assembler.js';
import type { Discretisation } from './discretisation.js';
import { Levels } from './levels.js';
import { FieldScales } from './scaling.js';
import { structureOf } from './structure.js';
import { SystemUnknowns } from './unknowns.js';

/** Steps within 9% of each other share a preconditioner. */
const STEPS_PER_OCTAVE = 8;
/** No solve goes further, and one of Newton's need not. */
const [BEST_REDUCTION, NEWTON_REDUCTION] = [1e-12, 1e-3];
/** Every solve goes so far, unless its scaled residual is below the second. */
const [LEAST_REDUCTION, UNSEEN_LOAD] = [0.1, 1e-14];
/** A solve is continued if the sizes that it has assumed for the fields, or for their errors, prove wrong by this factor. */
const MISJUDGED = 30;
/** Rows differ so much on any adapted mesh. */
const PLAIN_CONTRAST = 1e3;
const SOLVES_PER_STEP = 10;
/** Where only their roughness would change the matrices, it is taken so seldom, and with a margin. */
const STEPS_PER_SENSING = 6;

export interface Posing {
  readonly instant: Instant;
  readonly h: number;
  readonly known?: Float64Array;
  /** The relative error that a solve may leave. */
  readonly accuracy: number;
  /** The preconditioner of the stage before still serves. */
  readonly isLaterStage?: boolean;
  /** SUPG's vectors follow the iteration, until that is near its end. */
  readonly followsUpwinding?: boolean;
  /** What the assembler's `swept` unknowns take, in place of their values. */
  readonly swept?: Float64Array;
  /** Adds `matrix (y − centre)` to G. */
  readonly proximal?: { readonly matrix: Operator; readonly centre: Float64Array };
}

export class ImplicitEquations implements NonlinearProblem {
  readonly arena = new Arena();
  readonly unknowns: SystemUnknowns;
  readonly scaling: FieldScales;
  readonly system: CoupledSystem;
  /** ∂S/∂y and ∂R/∂y where they were last taken. */
  readonly mass: Operator;
  readonly jacobian: Operator;
  /** S and R where they were last evaluated, and −G there. */
  readonly stored: Float64Array;
  readonly residual: Float64Array;
  readonly rhs: Float64Array;
  isRounding = false;
  /** Where the fields were rough, so many steps ago. The owner sets it from the state, before each step. */
  sensed?: { readonly age: number; readonly kinks: Kinks };
  private readonly discretisation: Discretisation;
  private readonly levels: Levels;
  private readonly work: Workspace;
  private posing!: Posing;
  private hasMatrices = false;
  /** Until one of its matrices has proved regular. */
  private mayBeSingular: boolean;
  /** Those that the matrices were made for. */
  private kinks: Kinks;
  /** What the preconditioner and the system's matrix were made for, if the equations' own matrices never change. */
  private prepared = '';
  private combined = 0;
  /** The guess has just been evaluated, and the sizes of the fields are yet to be taken from it. */
  private isEvaluated = false;
  private isUnscaled = false;
  /** Of linear and autonomous equations: a solution with its S and R, from which the matrices give all others. */
  private anchor?: readonly Float64Array[];

  constructor(
    readonly assembler: Assembler,
    note: (text: string) => void,
  ) {
    const { discretisation, dofs, prescribed } = assembler;
    const { arena } = this;
    const { unknowns: fields, system } = discretisation;
    this.discretisation = discretisation;
    this.unknowns = new SystemUnknowns(assembler);
    this.scaling = new FieldScales(this.unknowns, assembler.mesh.dim);
    this.levels = new Levels(assembler, this.unknowns, note);
    [this.mass, this.jacobian] = [new Operator(arena, dofs.pattern), new Operator(arena, dofs.pattern)];
    this.work = new Workspace(dofs.count, arena);
    [this.stored, this.residual, this.rhs] = [0, 1, 2].map(() => arena.floats(dofs.count));
    const isMultiplier = (unknown: number): boolean => fields[this.unknowns.fieldOf[unknown]].isMultiplier;
    this.system = new CoupledSystem(dofs.pattern, prescribed, {
      arena,
      isScalar: fields.length === 1 && fields[0].components.length === 1 && system.scheme !== 'slabs',
      isMultiplier: fields.some((field) => field.isMultiplier) ? isMultiplier : undefined,
      isMarching: system.scheme === 'slabs',
      solvesPerMatrix: system.scheme === 'steps' ? SOLVES_PER_STEP : 1,
      structure: structureOf(assembler),
      mass: this.mass,
    });
    // `Levels` finds the null vectors of a single scalar.
    this.mayBeSingular =
      fields.some((field) => !field.isDifferential && !field.isMultiplier) &&
      (fields.length > 1 || fields[0].rank > 0) &&
      system.scheme !== 'slabs';
  }

  get isLinear(): boolean {
    return this.discretisation.isLinear;
  }

  get hasKinks(): boolean {
    return this.discretisation.hasKinks;
  }

  pose(posing: Posing): this {
    this.posing = posing;
    return this;
  }

  /** SUPG's vectors and the artificial viscosity, for a whole step. */
  fixUpwinding(instant: Instant, y: Float64Array): void {
    const { assembler, sensed } = this;
    const { hasConstantMatrices } = this.discretisation;
    if (hasConstantMatrices && sensed && sensed.age < STEPS_PER_SENSING)
      this.sensed = { ...sensed, age: sensed.age + 1 };
    else {
      const ranges = this.unknowns.fields.map((field) => field.rangeOf(y));
      this.sensed = {
        age: 1,
        kinks: assembler.kinksOf(instant, y, ranges, hasConstantMatrices ? STEPS_PER_SENSING / 2 : 0),
      };
    }
    const { kinks } = this.sensed;
    this.hasMatrices &&= hasConstantMatrices && kinks === this.kinks;
    this.kinks = kinks;
    if (!this.hasMatrices) assembler.fixUpwinding(instant, y, kinks);
  }

  /** Takes S and R at the start of a step. */
  begin(instant: Instant, y: Float64Array): void {
    const { stored, residual } = this;
    this.assembler.assemble(instant, y, { stored, residual });
    if (!this.discretisation.isAutonomous) return;
    this.anchor = [y, stored, residual].map((vector, k) => {
      this.work.vector(k + 2).set(vector);
      return this.work.vector(k + 2);
    });
  }

  linearise(y: Float64Array, isNear: boolean): void {
    const { assembler, mass, jacobian, stored, residual, system } = this;
    const { instant, h, isLaterStage, followsUpwinding } = this.posing;
    const { hasConstantMatrices } = this.discretisation;
    if (!(hasConstantMatrices && this.hasMatrices)) {
      if (followsUpwinding && !isNear) assembler.fixUpwinding(instant, y);
      this.hasMatrices = false;
      assembler.assemble(instant, y, { stored, residual, mass: mass.values, jacobian: jacobian.values });
      [this.hasMatrices, this.isEvaluated, this.combined] = [true, true, 0];
      if (!(isLaterStage && this.isLinear)) this.prepared = '';
    }
    const nominal = hasConstantMatrices ? 2 ** (Math.round(STEPS_PER_OCTAVE * Math.log2(h)) / STEPS_PER_OCTAVE) : h;
    const key = (): string => `${nominal} ${system.rung}`;
    if (!(isLaterStage && this.isLinear) && this.prepared !== key()) {
      this.prepared = '';
      this.combine(nominal);
      const unsound = this.scaling.weigh(system.matrix, mass, assembler.isConstrained);
      if (unsound >= 0)
        throw this.notANumber(
          y,
          unsound,
          this.isEvaluated && !Number.isFinite(residual[unsound] + stored[unsound]) ? '' : 'the derivative of ',
        );
      this.explained(() => system.prepare());
      this.prepared = key();
    }
    this.combine(h);
    this.isUnscaled = !(isLaterStage && this.isLinear);
  }

  correct(y: Float64Array, out: Float64Array, isExact = false): void {
    const { assembler, system, scaling, levels, rhs } = this;
    const { instant, accuracy } = this.posing;
    this.evaluate(y);
    const unsound = rhs.findIndex((value) => !Number.isFinite(value));
    if (unsound >= 0) throw this.notANumber(y, unsound, '');
    out.fill(0);
    for (const i of assembler.prescribed) out[i] = rhs[i] / system.matrix.values[slotOf(system.matrix, i, i)];
    levels.balance(system.matrix, instant, y, rhs, out);
    this.isRounding = !this.isLinear && scaling.isRounding(y, rhs);

    const next = this.work.vector(0);
    const sizesNow = (): number[] => {
      addScaled(y, 1, out, next);
      return scaling.sizesOver(y, next);
    };
    const relative = this.isLinear || isExact ? BEST_REDUCTION : NEWTON_REDUCTION;
    for (let sizes = this.isUnscaled ? sizesNow() : undefined, passes = 0; ; passes++) {
      if (sizes) scaling.writeScales(sizes, system.scales);
      const { rung } = system;
      this.explained(() => this.solve(out, scaling.areSizesKnown && !isExact ? accuracy : 0, relative));
      if (system.rung !== rung) this.prepared = '';
      if (!sizes || passes === 2) break;
      const [assumed, found]: number[][] = [sizes, sizesNow()];
      if (found.every((size, f) => size <= MISJUDGED * assumed[f] && assumed[f] <= MISJUDGED * size)) break;
      sizes = found;
    }
    if (this.mayBeSingular && (scaling.areSizesKnown || this.unknowns.fields.length === 1)) {
      this.explained(() => system.verifyRegular());
      this.mayBeSingular = false;
    }
    this.isUnscaled = false;
    levels.centre(instant, y, out);
  }

  workAlong(y: Float64Array, direction: Float64Array): number {
    this.evaluate(y);
    return -this.arena.dot(direction, this.rhs);
  }

  normFor(y: Float64Array, correction: Float64Array): (change: Float64Array) => number {
    const next = this.work.vector(0);
    addScaled(y, 1, correction, next);
    const [sizes, noises] = [this.scaling.sizesOver(y, next), this.scaling.noisesAt(next)];
    const { fields } = this.unknowns;
    // A field that others drive at second order, as a current does heat, is still uniform after one correction, and has no size yet.
    const isDormant = (f: number): boolean => fields.length > 1 && fields[f].sizeOver(y, y) <= noises[f];
    return (change) => {
      const shares = fields.map((field, f) => Math.max(0, field.rms(change) - noises[f]) / sizes[f] || 0);
      const telling = shares.filter((share, f) => !(share > MISJUDGED && isDormant(f)));
      return Math.max(...(telling.length > 0 ? telling : shares));
    };
  }

  failure(y: Float64Array, correction: Float64Array): StepError {
    const sizes = this.scaling.sizesOver(
      y,
      y.map((value, i) => value + correction[i]),
    );
    const shares = correction.map((change, i) => Math.abs(change) / sizes[this.unknowns.fieldOf[i]] || 0);
    const worst = shares.reduce((best, share, i) => (share > shares[best] ? i : best), 0);
    const { field, point, where } = this.unknowns.locate(worst, this.posing.instant.snapshot.mesh);
    return new StepError(
      `Newton's method does not converge for the equation of ${field.name}, least of all${where}, where ${this.unknowns.describeValues(y, worst)}`,
      { point },
    );
  }

  /**
   * The scales make a residual about as large as its error if the matrix is no worse than a Laplacian's. That of a slender beam
   * is, by orders. So no residual passes unseen, and the bound follows the ratio of the two that the solve itself shows.
   */
  private solve(out: Float64Array, accuracy: number, relative: number): void {
    const { system, scaling, rhs } = this;
    if (scaling.isBoundedByMass) {
      system.solve(rhs, out, { absolute: accuracy, relative });
      return;
    }
    const load = scaledNorm(rhs, system.scales);
    const hidden = Math.max(1, scaling.contrast / PLAIN_CONTRAST);
    const reduction = Math.max(BEST_REDUCTION, relative / hidden);
    for (let gain = hidden; ; ) {
      const bound = Math.min(accuracy / gain, LEAST_REDUCTION * load);
      system.solve(rhs, out, { absolute: Math.max(bound, Math.min(accuracy, UNSEEN_LOAD)), relative: reduction });
      const found = accuracy > UNSEEN_LOAD ? scaling.relativeSize(out) / load : 0;
      if (!(found > MISJUDGED * gain)) return;
      gain = found;
    }
  }

  private combine(h: number): void {
    if (this.combined === h) return;
    const { arena, system } = this;
    const { instant, proximal } = this.posing;
    arena.addScaled(this.mass.values, h, this.jacobian.values, system.matrix.values);
    if (proximal) arena.addScaled(system.matrix.values, 1, proximal.matrix.values, system.matrix.values);
    this.levels.tether(system.matrix, instant);
    this.combined = h;
  }

  private evaluate(y: Float64Array): void {
    const { assembler, arena, anchor, stored, residual, rhs } = this;
    const { instant, h, known, proximal } = this.posing;
    const change = this.work.vector(0);
    if (anchor) {
      addScaled(anchor[0], -1, y, change);
      this.mass.residualOf(anchor[1], change, stored);
      this.jacobian.residualOf(anchor[2], change, residual);
      assembler.constrain(instant, y, residual);
    } else if (!this.isEvaluated) assembler.assemble(instant, y, { stored, residual });
    this.isEvaluated = false;
    for (const [k, value] of this.posing.swept?.entries() ?? [])
      residual[assembler.swept[k]] = y[assembler.swept[k]] - value;
    if (known) arena.addScaled(known, -1, stored, rhs);
    else rhs.fill(0);
    zeroAt(assembler.constrained, rhs);
    arena.addScaled(rhs, -h, residual, rhs);
    if (!proximal) return;
    addScaled(y, -1, proximal.centre, change);
    proximal.matrix.residualOf(rhs, change, rhs);
  }

  private notANumber(y: Float64Array, unknown: number, part: string): Error {
    const { field, point, where } = this.unknowns.locate(unknown, this.posing.instant.snapshot.mesh);
    const what = this.assembler.isConstrained[unknown] ? 'value' : 'equation';
    const given = this.assembler.faultyFormulaAt(unknown, field);
    if (given) {
      const { time } = this.posing.instant.snapshot;
      const reason = `a value is not finite near ${describePoint(point ?? [])} at time ${brief(time)}. Look for a division by zero, or a function outside its domain.`;
      return formulaError({ ...given, place: { ...given.place, point } }, reason);
    }
    const fix = 'Look for a division by zero, or a root, power or logarithm of a value that is not positive';
    return new StepError(
      `${part}the ${what} of ${field.name} is not a number${where && ` near${where.slice(3)}`}, where ${this.unknowns.describeValues(y, unknown)}. ${fix}`,
      { point },
    );
  }

  /** Names the equation that a failed solve is to blame on. */
  private explained(job: () => void): void {
    try {
      job();
    } catch (error) {
      if (!(error instanceof SingularError || error instanceof UnsolvedError)) throw error;
      const { field, point, where } = this.unknowns.locate(error.unknown, this.posing.instant.snapshot.mesh);
      const cause = field.rank > 0 ? 'A body may be free to turn or to slide' : 'A condition may be missing';
      if (error instanceof UnsolvedError)
        throw new ComputationError(
          `iteration does not solve the equation of ${field.name}, and ${this.rhs.length} unknowns are too many for complete factors. ${cause}, or the equation may be indefinite or ruled by convection. A coarser mesh will tell`,
          { point },
        );
      const reason = `the equations do not determine ${field.name}${where}. ${cause}, or a coefficient may vanish`;
      throw new (this.isLinear ? ComputationError : StepError)(reason, { point });
    }
  }
}
