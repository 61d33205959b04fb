version: 1
title: A grid keeps its cells, and its vertices follow a ring-shaped front
define:
  r: hypot(x - 0.3 - 0.4*t, y - 0.35 - 0.3*t)
  drop: (1 - tanh((r - 0.18)/0.02))/2
mesh:
  box: { max: [1, 1], cells: 40 }
physics:
  model: transport
  velocity: [0.4, 0.3]
initial: { u: drop }
exact: { u: drop }
boundaries:
  default: { value: drop }
time: { end: 1 }
adapt: { field: u, by: motion } # without this line the error is 0.07
output: { every: 0.05 }
expect:
  relativeError: { over: max, below: 0.01 }
