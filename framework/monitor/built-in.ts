import type { Remesher, State } from '../driver/contracts.js';
import { accurateSum, volumeOf, volumeOfRevolution } from '../mesh/measure.js';
import { cellQualities, smallestAngle, unitEdgeFraction } from '../mesh/quality.js';
import { rememberLast } from '../remember.js';
import type { Monitor } from './monitors.js';

export interface MeshMonitors {
  readonly monitors: readonly Monitor[];
  /** Of each cell: what `minQuality` and `meanQuality` reduce. */
  readonly qualitiesOf: (state: State) => Float64Array;
}

/** The monitors of every run. They cost nothing while the mesh and its metric stay as they are. */
export function builtInMonitors(remesher?: Remesher, isAxisymmetric = false): MeshMonitors {
  const metricOn = rememberLast((state: State) => remesher?.metricOn(state));
  const qualities = rememberLast(cellQualities);
  const qualitiesOf = (state: State): Float64Array => qualities(state.mesh, metricOn(state));
  const [least, total] = [rememberLast(leastOf), rememberLast(accurateSum)];
  const [volume, angle] = [rememberLast(isAxisymmetric ? volumeOfRevolution : volumeOf), rememberLast(smallestAngle)];
  const unitEdges = rememberLast(unitEdgeFraction);
  let firstVolume: number | undefined;

  const measures: Record<string, Monitor['measure']> = {
    time: ({ time }) => time,
    vertices: ({ mesh }) => mesh.vertexCount,
    cells: ({ mesh }) => mesh.cells.count,
    volume: ({ mesh }) => volume(mesh),
    volumeDrift: ({ mesh }) => {
      firstVolume ??= volume(mesh);
      return Math.abs(volume(mesh) - firstVolume) / firstVolume;
    },
    minQuality: (state) => least(qualitiesOf(state)),
    meanQuality: (state) => total(qualitiesOf(state)) / state.mesh.cells.count,
    minAngle: ({ mesh }) => angle(mesh),
  };
  // Without a metric no length is the unit.
  if (remesher) measures.unitEdges = (state) => unitEdges(state.mesh, metricOn(state) as Float64Array);
  return { monitors: Object.entries(measures).map(([name, measure]) => ({ name, measure })), qualitiesOf };
}

function leastOf(values: Float64Array): number {
  let least = Number.POSITIVE_INFINITY;
  for (let i = 0; i < values.length; i++) least = Math.min(least, values[i]);
  return least;
}
