version: 1
title: A Powell–Eyring fluid is driven through a slit, and thins near the walls
define:
  thick: 1 # the viscosity at rest
  thin: 0 # and under endless shear; with none, the profile is known exactly
  relaxation: 1
  drive: 3
mesh:
  box: { min: [0, -1], max: [0.5, 1], cells: [8, 32] }
  periodic: [x]
physics:
  model: flow
  viscosity: thin + (thick - thin)*asinh(relaxation*shearRate)/(relaxation*shearRate)
  force: [drive, 0]
exact:
  velocity: [thick/(drive*relaxation^2)*(cosh(drive*relaxation/thick) - cosh(drive*relaxation*y/thick)), 0]
expect:
  relativeError: { below: 0.005 }
