version: 1
title: A sphere travels down a channel twice its width
mesh:
  box: { max: [4, 1, 1], size: 0.12 }
  holes:
    sphere: { ball: { center: [0.6, 0.5, 0.5], radius: 0.25 } }
motion:
  sphere: { velocity: [1, 0, 0] }
time: { end: 2.8 }
adapt: { size: 0.12 }
output: { every: 0.2 }
expect:
  minAngle: { over: min, above: 18 } # Dai and Schmidt (2005) reach 14.4
  volumeDrift: { over: max, below: 1e-14 }
