version: 1
title: A drop falls into a pool, which opens a crater and throws up a jet
define: { size: "0.14 + 0.12*max(0, hypot(x, y) - 2.5)" }
mesh: { box: { min: [-7, 0], max: [7, 9], size: size }, axisymmetric: true }
physics:
  model: flow
  viscosity: 0.005
  surfaceTension: 0.015
  gravity: [-0.02, 0]
  fill: x < 0 or hypot(x - 1.2, y) < 1
initial: { velocity: ["if(x > 0.1, -1, 0)", 0] }
boundaries: { default: { type: slip } }
time: { end: 30 }
adapt: { size: size, curvature: 0.4 }
output: { every: 0.25 }
monitors:
  tip: { max: x, on: ymin }
  motion: { integral: (vx^2 + vy^2)/2 + 0.02*(x + 7) }
  area: { integral: 1, on: surface }
  energy: { formula: motion + 0.015*area }
expect:
  pieces: { from: 0.5, over: max, below: 2.5 }
  tip: [{ over: min, below: -2 }, { from: 12, over: max, above: 0.5 }]
  energy: { over: max, below: 131.5 } # 131.46 at first
  volumeDrift: { over: max, below: 1e-12 }
