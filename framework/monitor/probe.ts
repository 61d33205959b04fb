import type { State } from '../driver/contracts.js';
import { compilePoint } from '../formula/compile.js';
import type { Formula } from '../formula/formula.js';
import { Locator } from '../mesh/locate.js';
import { rememberLast } from '../remember.js';
import { Sampler } from './sampler.js';

/** Where a probe is at `time`. */
export function probePoint(position: readonly Formula[], time: number): Float64Array {
  return Float64Array.from(position, (coordinate) => compilePoint(coordinate)(0, 0, 0, time));
}

/** A formula's value at a point, which may move with time. It is NaN while the point is outside the mesh. */
export function createProbe(formula: Formula, position: readonly Formula[]): (state: State) => number {
  const locatorOn = rememberLast((mesh: State['mesh']) => new Locator(mesh));
  let cell = 0;
  return (state) => {
    const locator = locatorOn(state.mesh);
    cell = locator.locate(probePoint(position, state.time), cell);
    if (!locator.inside) return Number.NaN;
    const sampler = new Sampler(state, formula);
    sampler.enterCell(cell);
    return sampler.valueAt(locator.weights, 0);
  };
}
