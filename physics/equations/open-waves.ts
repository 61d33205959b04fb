// Fields that make waves together need a condition wherever a wave can come in. Without one, what reaches that boundary grows.
import { termsOf } from '../../framework/form/compile.js';
import { derivativeBy } from '../../framework/form/derivative.js';
import { apply, dotOf, mul, On, quotient, type Scalar, sub, sum, ZERO } from '../../framework/form/scalar.js';
import { verticesOf } from '../../framework/mesh/simplices.js';
import type { Assembler, Instant } from './assembler.js';
import type { ImplicitEquations } from './implicit.js';
import { balanceOf, convectiveVelocity, partnersOf, waveSpeed } from './stabilisation.js';
import { CELLS, OUTER, type WeakField, type WeakForm } from './weak-form.js';

/** Of the waves' speed: one that comes in more slowly counts as standing, as at a sonic outlet. */
const SONIC = 0.2;
/** Waves that run only along a wall cross it at this share of their speed, by rounding. */
const TANGENT = 1e-6;
/** A wave has reached a vertex that changes by this share of the greatest change in a step, and by far more than rounding. */
const [REACHED, ABOVE_NOISE] = [0.05, 1e3];

export class OpenWaves {
  /** The patches on which any of the fields has a condition. */
  private readonly closed: ReadonlySet<number>;
  /** Positive where a wave comes in. */
  private readonly inflow: Scalar;

  /** Nothing, if the equations make no waves of first order, or diffusion gives them a natural condition. */
  static of(form: WeakForm): OpenWaves | undefined {
    const members = form.fields
      .filter(({ region }) => region === CELLS)
      .flatMap((field) => field.components.map((component) => ({ field, component })))
      .filter(({ field, component }) => partnersOf(form, field, component).length > 0);
    const diffuses = members.some(({ field, component }) =>
      balanceOf(form, field, component).f1.some(({ depends }) => depends & On.Gradient),
    );
    return members.length > 0 && !diffuses ? new OpenWaves(form, members) : undefined;
  }

  private constructor(
    form: WeakForm,
    private readonly members: readonly { readonly field: WeakField; readonly component: Scalar }[],
  ) {
    const names = members.map(({ field }) => field.name);
    this.closed = new Set([
      ...form.conditions.flatMap(({ field, patches }) => (names.includes(field.name) ? patches : [])),
      ...[...form.integrals].flatMap(([{ patches = [] }, { stored, residual }]) =>
        [stored, residual].flatMap(termsOf).some(({ test }) => names.includes(test.space.name)) ? patches : [],
      ),
    ]);
    const jacobian = members.map(({ field, component }) => {
      const balance = balanceOf(form, field, component);
      const capacity = derivativeBy(component)(balance.m);
      return members.map((other) => {
        const carried = dotOf(convectiveVelocity(balance, other.component), form.calculus.normal.entries);
        return carried === ZERO ? ZERO : quotient(carried, capacity);
      });
    });
    // With the eigenvalues u ± c and otherwise u, tr A = N u and tr A² = N u² + 2c².
    const drift = quotient(sum(jacobian.map((row, i) => row[i])), members.length);
    const squares = sum(jacobian.flatMap((row, i) => row.map((entry, j) => mul(entry, jacobian[j][i]))));
    const speed = apply('sqrt', apply('max', 0, mul(0.5, sub(squares, mul(members.length, drift, drift)))));
    const fastest = apply('max', ...members.map(({ field, component }) => waveSpeed(form, field, component)));
    this.inflow = mul(apply('>', speed, mul(TANGENT, fastest)), sub(mul(1 - SONIC, speed), drift));
  }

  get field(): WeakField {
    return this.members[0].field;
  }

  /** The facets without a condition, through which a wave can come in. */
  inlets(assembler: Assembler, instant: Instant, solution: Float64Array): number[] {
    const { tags } = assembler.mesh.facets;
    if (assembler.facetsOf(OUTER).every((facet) => this.closed.has(tags[facet]))) return [];
    const { facets, values } = assembler.atCentres(OUTER, [this.inflow], instant, solution);
    return facets.filter((facet, i) => values[0][i] > 0 && !this.closed.has(tags[facet]));
  }

  /** One of those that a step has disturbed. Until then they do no harm, as at the ends of a shock tube. */
  reachedInlet(
    { assembler, scaling }: ImplicitEquations,
    instant: Instant,
    start: Float64Array,
    end: Float64Array,
  ): number | undefined {
    const { mesh, discretisation } = assembler;
    const inlets = this.inlets(assembler, instant, end);
    if (inlets.length === 0) return undefined;
    const noises = scaling.noisesAt(end);
    for (const field of new Set(this.members.map((member) => discretisation.unknownOf(member.field)))) {
      const changes = Float64Array.from({ length: mesh.vertexCount }, (_, vertex) =>
        Math.hypot(
          ...field.components.map((_, k) => assembler.unknownAt(field, k, vertex)).map((i) => end[i] - start[i]),
        ),
      );
      const noise = ABOVE_NOISE * noises[discretisation.unknowns.indexOf(field)];
      const least = changes.reduce((most, change) => Math.max(most, REACHED * change), noise);
      const reached = inlets.find((facet) => verticesOf(mesh.facets, facet).some((vertex) => changes[vertex] > least));
      if (reached !== undefined) return reached;
    }
    return undefined;
  }
}
