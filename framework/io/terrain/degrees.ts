import { type HeightGrid, spansOf } from '../../mesh/height-grid.js';

/** On a sphere of the Earth's mean radius. */
const METRES_PER_DEGREE = 111_195;
/** Cells in degrees are smaller than this, and heights in metres over them give a mean slope that no land has. */
const LARGEST_CELL = 0.1;
const LEAST_MEAN_SLOPE = 100;

/** Neither format names its units, so longitude and latitude are known by their range and by the slopes they give. */
export function isInDegrees(grid: HeightGrid): boolean {
  const { origin, spacing, columns, heights } = grid;
  const [east, north] = spansOf(grid).map((span, k) => origin[k] + span);
  if (Math.max(...spacing) > LARGEST_CELL || origin[0] < -181 || east > 361 || origin[1] < -90 || north > 90)
    return false;
  let [rise, run] = [0, 0];
  for (let at = columns; at < heights.length; at++) {
    if (at % columns === 0) continue;
    const steps = Math.abs(heights[at] - heights[at - 1]) + Math.abs(heights[at] - heights[at - columns]);
    if (Number.isNaN(steps)) continue;
    rise += steps;
    run += spacing[0] + spacing[1];
  }
  return rise > LEAST_MEAN_SLOPE * run;
}

/** In metres east and north of the first sample, true to scale at the middle latitude. */
export function inMetres(grid: HeightGrid): HeightGrid {
  const latitude = ((grid.origin[1] + spansOf(grid)[1] / 2) * Math.PI) / 180;
  const [dx, dy] = grid.spacing.map((degrees) => degrees * METRES_PER_DEGREE);
  return { ...grid, origin: [0, 0], spacing: [dx * Math.cos(latitude), dy] };
}
