version: 1
title: The four-dimensional mesh on which polynomials best fit an expanding spherical wave
# Equation (29) of Caplan, Haimes and Darmofal, "Four-dimensional anisotropic mesh adaptation".
define:
  radius: 0.4 + 0.7*t
mesh:
  box: { max: [1, 1, 1, 1], cells: 2 }
physics:
  model: approximation
  function: exp(-t - 200*(radius - sqrt(x^2 + y^2 + z^2))^2)
  degree: 1
adapt: { unknowns: 64000 }
expect:
  unknowns: { near: 64000, within: 8% }
  l2Error: { below: 0.003 }
