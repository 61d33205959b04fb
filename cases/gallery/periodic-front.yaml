version: 1
title: A sharp ring-shaped front crosses a doubly periodic box five times, obliquely
define:
  r: hypot(sin(pi*(x - 0.5 - t)), sin(pi*(y - 0.5 - 0.6*t)))/pi # from the centre, and periodic
  drop: (1 - tanh((r - 0.2)/0.02))/2
mesh:
  box: { max: [1, 1], cells: 48 }
  periodic: [x, y]
physics:
  model: transport
  velocity: [1, 0.6]
initial: { u: drop }
exact: { u: drop }
time: { end: 5, tolerance: 0.005 }
adapt: { field: u, vertices: 2000 }
output: { every: 0.125 }
monitors:
  mass: { integral: u }
  massOverTime: { timeIntegral: mass }
  massDrift: { formula: "if(t > 0, abs(t*mass/massOverTime - 1), 0)" } # from its own mean so far
expect:
  relativeError: { over: max, below: 0.03 }
  massDrift: { over: max, below: 3e-14 }
