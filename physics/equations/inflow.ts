// A field that is only carried needs a value wherever the flow, or a wave, enters.
import { describePoint } from '../../framework/errors.js';
import { atRest } from '../../framework/fem/snapshot.js';
import { termsOf } from '../../framework/form/compile.js';
import { derivativeBy } from '../../framework/form/derivative.js';
import { apply, dotOf, mul, On, ZERO } from '../../framework/form/scalar.js';
import { formulaError } from '../../framework/formula/parse.js';
import { rangeOver } from '../../framework/mesh/field.js';
import { centroidOf, type Mesh } from '../../framework/mesh/mesh.js';
import { verticesOf } from '../../framework/mesh/simplices.js';
import { Assembler, type Instant } from './assembler.js';
import type { Discretisation } from './discretisation.js';
import { initialField } from './initial.js';
import { GRAZING } from './open-inlet.js';
import { OpenWaves } from './open-waves.js';
import type { EquationsOptions } from './problem.js';
import { balanceOf, convectiveVelocity, partnersOf } from './stabilisation.js';
import { SystemUnknowns } from './unknowns.js';
import { CELLS, OUTER, type WeakField } from './weak-form.js';

/** Up to this Péclet number a slab resolves the diffusion at an inlet well enough. */
const MOST_PECLET = 1.5;

/** Refuses a system whose fields at the start are carried in where no condition says what they bring. */
export function requireInflowValues(posed: Discretisation, mesh: Mesh, initial: EquationsOptions['initial']): void {
  const discretisation = posed.steppedAtRest();
  const { form } = discretisation;
  // A slab holds all times at once, so it cannot wait until a wave arrives.
  const waves = posed.system.scheme === 'slabs' ? OpenWaves.of(form) : undefined;
  const onPatches = [...form.integrals].flatMap(([region, { residual }]) => (region.patches ? termsOf(residual) : []));
  const carried = form.fields.flatMap((field) =>
    field.components.flatMap((component, k) => {
      const balance = balanceOf(form, field, component);
      const [b, capacity] = [convectiveVelocity(balance, component), derivativeBy(component)(balance.m)];
      const isFree =
        onPatches.some(({ test }) => test.space.name === field.name) ||
        balance.f1.some(({ depends }) => depends & On.Gradient);
      const isCarried = field.region === CELLS && capacity !== ZERO && b.some((speed) => speed !== ZERO);
      if (isFree || !isCarried || partnersOf(form, field, component).length > 0) return [];
      return {
        field,
        k,
        outflow: mul(apply('sign', capacity), dotOf(b, form.calculus.normal.entries)),
        speed: apply('sqrt', dotOf(b, b)),
      };
    }),
  );
  if (carried.length === 0 && !waves) return;

  const assembler = new Assembler(discretisation, mesh);
  const snapshot = atRest(mesh, 0, discretisation.system.frame.isAxisymmetric);
  const solution = new SystemUnknowns(assembler).gather(
    discretisation.unknowns.map((field) => initialField(field, initial.get(field.name), mesh)),
  );
  if (waves) refuseWaveInlet(assembler, waves, waves.inlets(assembler, { snapshot }, solution)[0]);
  for (const { field, k, outflow, speed } of carried) {
    const { facets, values } = assembler.atCentres(OUTER, [outflow, speed], { snapshot }, solution);
    const least = GRAZING * rangeOver([{ values: values[1] }])[1];
    const isOpen = (vertex: number): boolean =>
      !assembler.isConstrained[assembler.unknownAt(discretisation.unknownOf(field), k, vertex)];
    const inlet = facets.find((facet, i) => values[0][i] < -least && verticesOf(mesh.facets, facet).every(isOpen));
    if (inlet !== undefined)
      throw missingValue(assembler, field, inlet, 'nothing says how much. Give it a value there.');
  }
}

export function refuseWaveInlet(assembler: Assembler, { field }: OpenWaves, facet?: number): void {
  const reason = 'nothing says what the waves bring. Give a value there, such as no velocity through a wall.';
  if (facet !== undefined) throw missingValue(assembler, field, facet, reason);
}

/** A slab's floor could give the equation on an open inlet no start, so there such an inlet is refused. */
export function refuseOpenInlets(assembler: Assembler, instant: Instant, solution: Float64Array): void {
  for (const { region, peclet, field } of assembler.discretisation.inlets) {
    const { facets, values } = assembler.atCentres(region, [peclet], instant, solution);
    const inlet = facets.find((_, i) => values[0][i] > MOST_PECLET);
    const reason =
      'in space-time its diffusion is too weak to say how much. Give it a value there, or take time.scheme: ale.';
    if (inlet !== undefined) throw missingValue(assembler, field, inlet, reason);
  }
}

function missingValue({ mesh, discretisation }: Assembler, field: WeakField, facet: number, reason: string): Error {
  const { tags, names } = mesh.facets;
  const point = [...centroidOf(mesh, mesh.facets, facet)].slice(0, discretisation.system.frame.dim);
  const where = `through the patch ${names[tags[facet]] ?? tags[facet]}, at ${describePoint(point)}`;
  return formulaError(field.source, `a condition is missing: ${field.name} is carried in ${where}, and ${reason}`);
}
