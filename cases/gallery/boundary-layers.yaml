version: 1
title: Two steady boundary layers, a thousandth of the domain thick, meet in a corner
define:
  kappa: 0.001
  layers: (1 - exp((x - 1)/kappa)) * (1 - exp((y - 1)/kappa))
mesh:
  box: { min: [0, 0], max: [1, 1], cells: [20, 20] }
physics:
  model: transport
  velocity: [1, 1]
  diffusivity: kappa
exact: { u: layers }
boundaries:
  default: { value: layers }
adapt: { field: u, vertices: 3000 }
monitors:
  wallFlux: { integral: -kappa*dudn, on: xmax }
expect:
  relativeError: { below: 0.00012 }
  wallFlux: { near: 1 - kappa, within: 3.5% }
