version: 1
title: The cavity of a burst bubble collapses, and a jet rises from its bottom
define: { hole: 0.25, size: "0.08 + 0.15*max(0, hypot(x + 1, y) - 1.3)" }
mesh: { box: { min: [-5, 0], max: [5, 5], size: size }, axisymmetric: true }
physics:
  model: flow
  viscosity: 0.01
  cutoff: 0.03
  surfaceTension: 1
  fill: x < 0 and hypot(x + sqrt(1 - hole^2), y) > 1
boundaries: { default: { type: slip } }
time: { end: 0.9 }
adapt: { size: size, curvature: 0.4 }
output: { every: 0.02 }
monitors:
  tip: { max: x, on: ymin }
  speed: { max: vx, on: ymin }
expect:
  speed: { to: 0.55, over: timeOfMax, near: 0.45, within: 0.05 } # when the capillary waves meet on the axis
  pieces: [{ to: 0.4, over: max, below: 1.5 }, { above: 1.5 }]
  volumeDrift: { over: max, below: 1e-10 }
