/** A mode of the heat equation, which decays as exp(-t). */
export const COOLING = `define:
  kappa: 1/pi^2
  mode: exp(-t)*cos(pi*x)
mesh:
  box: { min: [0, 0], max: [1, 0.25], cells: [16, 4] }
physics:
  model: transport
  diffusivity: kappa
initial: { u: mode }
exact: { u: mode }
time: { end: 1, step: 0.05 }
output: { every: 0.25 }
`;
