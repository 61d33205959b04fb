version: 1
title: A bubble rises through a heavier fluid (the first case of Hysing et al.)
mesh:
  box: { max: [1, 2], size: 0.03 }
  regions:
    bubble: { ball: { center: [0.5, 0.5], radius: 0.25 } }
physics:
  model: flow
  density: { bubble: 100, default: 1000 }
  viscosity: { bubble: 1, default: 10 }
  surfaceTension: 24.5
  gravity: [0, -0.98]
boundaries:
  bubble: { type: interface }
  xmin: { type: slip }
  xmax: { type: slip }
time: { end: 3 }
adapt: { size: 0.03, curvature: 0.06, gradation: 1.2 }
output: { every: 0.05 }
monitors:
  area: { integral: 1, on: { region: bubble } }
  perimeter: { integral: 1, on: { patch: bubble } }
  circularity: { formula: sqrt(4*pi*area)/perimeter }
  rise: { mean: vy, on: { region: bubble } }
  height: { mean: y, on: { region: bubble } }
expect:
  circularity: { over: min, near: 0.9013, within: 0.18% }
  rise: { over: max, near: 0.2417, within: 0.18% }
  height: { near: 1.0817, within: 0.3% }
