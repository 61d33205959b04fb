version: 1
title: A cube turns once inside a ball, and the mesh between them keeps its angles
mesh:
  ball: { center: [0, 0, 0], radius: 1, size: 0.12 }
  holes:
    cube: { box: { min: [-0.3, -0.3, -0.3], max: [0.3, 0.3, 0.3] } }
motion:
  cube: { velocity: [-y, x, 0] }
time: { end: 2*pi } # try 10*pi: the mesh does not wear out
adapt: { size: 0.12 }
output: { every: pi/12 }
expect:
  minAngle: { over: min, above: 18 } # Dai and Schmidt (2005) reach 8.3
  volumeDrift: { over: max, below: 0.0006 }
