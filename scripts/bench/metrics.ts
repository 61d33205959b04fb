import type { AnalyticMetric } from './sample.js';

/** From a hundredth of `size` at the middle of the unit interval to all of it at the ends. */
const layerSize = (size: number, position: number): number => size * (0.01 + 1.98 * Math.abs(position - 0.5));

/** `linear`, `polar1` and `polar2` are the benchmarks of the Unstructured Grid Adaptation Working Group. */
export const linear: AnalyticMetric = (sizes, _x, _y, z) => {
  sizes.everywhere(0.1);
  sizes.along(layerSize(0.1, z), 0, 0, 1);
};

export const polar1: AnalyticMetric = (sizes, x, y) => {
  sizes.everywhere(0.1);
  sizes.along(layerSize(0.1, Math.hypot(x, y)), x, y);
};

export const polar2: AnalyticMetric = (sizes, x, y, z, t) => {
  polar1(sizes, x, y, z, t);
  sizes.along(Math.min(0.1, 0.025 + 0.75 * Math.abs(Math.hypot(x, y) - 0.5)), -y, x);
};

/** Caplan's `linear` in four dimensions. */
export function tesseractLinear(size: number): AnalyticMetric {
  return (sizes, _x, _y, _z, t) => {
    sizes.everywhere(size);
    sizes.along(layerSize(size, t), 0, 0, 0, 1);
  };
}

const WAVE_SPEED = 0.4;

/** Caplan's spherical wave, which sweeps a cone in space and time. */
export const tesseractWave: AnalyticMetric = (sizes, x, y, z, t) => {
  const radius = Math.hypot(x, y, z);
  const gap = Math.abs(radius - 0.4 - WAVE_SPEED * t);
  // No direction is outward at the centre, where the benchmark takes that of z.
  const [u, v, w] = radius > 0 ? [x / radius, y / radius, z / radius] : [0, 0, 1];
  sizes.everywhere(Math.min(0.125, 0.05 + 0.75 * gap));
  sizes.along(0.0025 + 0.245 * gap, u, v, w, -WAVE_SPEED);
  sizes.along(0.5, WAVE_SPEED * u, WAVE_SPEED * v, WAVE_SPEED * w, 1);
};

/** A closed layer, curved both ways, on a sphere of radius 0.35 in the middle of the cube. */
export const sphereShell: AnalyticMetric = (sizes, x, y, z) => {
  const gap = Math.abs(Math.hypot(x - 0.5, y - 0.5, z - 0.5) - 0.35);
  sizes.everywhere(Math.min(0.12, 0.05 + 0.5 * gap));
  sizes.along(Math.min(0.12, 0.004 + 0.4 * gap), x - 0.5, y - 0.5, z - 0.5);
};

/** Boundary layers on the walls x = 0 and y = 0: flat cells on each, and needles along the edge where they meet. */
export const cornerLayer: AnalyticMetric = (sizes, x, y) => {
  sizes.everywhere(0.1);
  sizes.along(Math.min(0.1, 0.001 + 0.3 * x), 1, 0);
  sizes.along(Math.min(0.1, 0.001 + 0.3 * y), 0, 1);
};

/** A flat layer through the middle of the tesseract, oblique to every axis and every side. */
export const tiltedLayer: AnalyticMetric = (sizes, x, y, z, t) => {
  const gap = Math.abs(x + 2 * y + 3 * z + 4 * t - 5) / Math.sqrt(30);
  sizes.everywhere(0.25);
  sizes.along(Math.min(0.25, 0.01 + 0.5 * gap), 1, 2, 3, 4);
};
