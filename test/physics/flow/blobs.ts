import { seededRandom } from '../../random.js';

/** Blobs of random sizes, thrown about a closed box in random units, with their energy in those units. */
export function blobsCase(seed, dim) {
  const random = seededRandom(Math.imul(seed, 0x9e3779b1));
  const between = (low, high) => +(low + (high - low) * random()).toPrecision(4);
  const axes = ['x', 'y', 'z'].slice(0, dim);
  const [length, speed, density] = [10 ** between(-4, 2), 10 ** between(-2, 1), 10 ** between(0, 3)];
  const blobs = Array.from({ length: dim === 2 ? 3 : 2 }, () => ({
    centre: axes.map(() => between(0.15, 0.85)),
    radius: dim === 2 ? between(0.12, 0.22) : between(0.22, 0.28),
  }));
  const distances = blobs.map(({ centre }) => `hypot(${axes.map((axis, k) => `${axis}/L - ${centre[k]}`)})`);
  // A field that is linear over the box throws each blob its own way.
  const velocity = axes.map(
    () => `U*(${between(-0.8, 0.8)} + ${axes.map((axis) => `${between(-1.5, 1.5)}*(${axis}/L - 0.5)`).join(' + ')})`,
  );
  const tension = random() < 0.5 ? 0 : between(0.002, 0.02);
  return `
define: { L: ${length}, U: ${speed}, rho: ${density} }
mesh: { box: { max: [${axes.map(() => 'L')}], cells: ${dim === 2 ? 16 : 8} } }
physics:
  model: flow
  density: rho
  viscosity: ${between(0.003, 0.02)}*rho*U*L
  surfaceTension: ${tension}*rho*U^2*L
  gravity: [${axes.map((_, k) => (k === dim - 1 ? '-U^2/L' : 0))}]
  fill: ${blobs.map(({ radius }, n) => `${distances[n]} < ${radius}`).join(' or ')}
initial: { velocity: [${velocity}] }
boundaries: { default: { type: ${random() < 0.5 ? 'slip' : 'wall'} } }
time: { end: ${dim === 2 ? 2 : 0.8}*L/U }
monitors:
  bulk: { integral: ((${axes.map((axis) => `v${axis}^2`).join(' + ')})/(2*U^2) + ${axes[dim - 1]}/L)/L^${dim} }
  area: { integral: 1/L^${dim - 1}, on: surface }
  energy: { formula: bulk + ${tension}*area }
  outside: { max: "max(${axes.map((axis) => `abs(${axis}/L - 0.5)`)}) - 0.5" }
  wetted: { integral: 1/L^${dim - 1}, on: ${axes[dim - 1]}min }
`;
}
