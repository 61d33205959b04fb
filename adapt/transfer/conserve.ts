import { accurateSum } from '../../framework/mesh/measure.js';
import type { FieldTransfer } from './reconstruct.js';

/** The hat-function volumes of both meshes, and which new vertices have other cells around them than before. */
export interface Weighing {
  readonly oldVolumes: Float64Array;
  readonly volumes: Float64Array;
  readonly isDisturbed: Uint8Array;
  /** Vertices whose values must not be corrected. */
  readonly isFixed?: Uint8Array;
}

function integralOf(
  values: Float64Array,
  components: number,
  component: number,
  volumes: Float64Array,
  base: number,
): number {
  const terms = new Float64Array(volumes.length);
  for (let v = 0; v < volumes.length; v++) terms[v] = volumes[v] * (values[v * components + component] - base);
  return accurateSum(terms);
}

/**
 * Keeps the integral locally, as a Galerkin projection would: where the new mesh has a greater interpolation defect than the old one, its values
 * rise by the difference. A value moves no further than to the nearer end of its range, so a peak keeps its height.
 */
export function offsetDefects(
  { components, values, defects, lows, highs }: FieldTransfer,
  newDefects: Float64Array,
  { isDisturbed }: Weighing,
): void {
  for (let at = 0; at < values.length; at++) {
    const room = Math.min(highs[at] - values[at], values[at] - lows[at]);
    if (!(room > 0 && isDisturbed[Math.floor(at / components)])) continue;
    values[at] = Math.min(
      highs[at],
      Math.max(lows[at], values[at] + Math.min(room, Math.max(-room, newDefects[at] - defects[at]))),
    );
  }
}

/**
 * Gives one component of a transfer exactly its old integral, plus what the domain's change in shape adds. `gainOver`
 * gives that for the excess over a value; without it, the volume gained holds the field's value nearest to zero. What is
 * still missing goes where transfer makes its error: to disturbed vertices in proportion to their defect, and not to local
 * extremes. Only if they have no room does it spread further. No value leaves the range of the old ones on its account.
 */
export function restoreIntegral(
  transfer: FieldTransfer,
  component: number,
  { oldVolumes, volumes, isDisturbed, isFixed }: Weighing,
  gainOver?: (base: number) => number,
): void {
  const { source, values, lows, highs, defects } = transfer;
  const { components } = source;
  let [least, greatest] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  for (let at = component; at < source.values.length; at += components) {
    least = Math.min(least, source.values[at]);
    greatest = Math.max(greatest, source.values[at]);
  }
  // Integrals of the departure from one of the values: a constant has no defect at all, not even from rounding.
  const before = integralOf(source.values, components, component, oldVolumes, least);
  const after = integralOf(values, components, component, volumes, least);
  const background = Math.min(greatest, Math.max(least, 0));
  const gain = gainOver?.(least) ?? (background - least) * (accurateSum(volumes) - accurateSum(oldVolumes));
  let defect = before + gain - after;
  const sign = Math.sign(defect);
  const localRoom = (at: number): number => (sign > 0 ? highs[at] - values[at] : values[at] - lows[at]);
  const rooms: ((vertex: number, at: number) => number)[] = [
    (v, at) => isDisturbed[v] * Math.min(Math.abs(defects[at]), highs[at] - values[at], values[at] - lows[at]),
    (v, at) => isDisturbed[v] * localRoom(at),
    (v, at) => (isFixed?.[v] ? 0 : sign > 0 ? greatest - values[at] : values[at] - least),
  ];

  const room = new Float64Array(volumes.length);
  for (const roomOf of rooms) {
    if (!(defect * sign > 0)) return;
    let capacity = 0;
    for (let v = 0; v < volumes.length; v++) {
      room[v] = Math.max(0, roomOf(v, v * components + component));
      capacity += volumes[v] * room[v];
    }
    const share = Math.min(1, Math.abs(defect) / capacity);
    for (let v = 0; v < volumes.length; v++) {
      if (room[v] === 0) continue;
      const at = v * components + component;
      const corrected = values[at] + sign * share * room[v];
      values[at] = sign > 0 ? Math.min(greatest, corrected) : Math.max(least, corrected);
    }
    defect = share < 1 ? 0 : defect - sign * capacity;
  }
}
