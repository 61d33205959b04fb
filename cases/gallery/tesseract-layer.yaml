version: 1
title: The four-dimensional mesh on which polynomials best fit a boundary layer
# Equation (26) of Caplan, Haimes and Darmofal, "Four-dimensional anisotropic mesh adaptation".
define:
  p: 1
  thickness: 0.01
  factorial: if(p < 2, 2, if(p < 3, 6, 24))
mesh:
  box: { max: [1, 1, 1, 1], cells: 2 }
physics:
  model: approximation
  function: exp(-x/thickness) + ((2*y)^(p + 1) + (4*z)^(p + 1) + (6*t)^(p + 1))/factorial
  degree: p
adapt: { unknowns: 64000 }
expect:
  unknowns: { near: 64000, within: 7% }
  l2Error: { below: 0.015 }
