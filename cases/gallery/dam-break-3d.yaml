version: 1
title: A dam breaks against a square pillar, on half of the tank
define: { h: 0.06 }
mesh: { surface: dam-break-3d.obj, size: h }
physics: { model: flow, density: 1000, viscosity: 2, gravity: [0, 0, -9.81], fill: x < 0.4 and z < 0.3 }
boundaries: { default: { type: slip } }
time: { end: 0.7 }
output: { every: 0.02 }
monitors:
  load: { force: x, on: pillar }
  front: { max: x }
  energy: { integral: (1000*(vx^2 + vy^2 + vz^2)/2 + 9810*z)/(9810*0.15*0.4*0.3*0.305) }
expect:
  front: { above: 1.02 } # past the pillar
  energy: { over: max, below: 1.001 }
  volumeDrift: { over: max, below: 1e-9 }
