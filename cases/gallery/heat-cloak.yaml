version: 1
title: A conducting ring hides a hole from the heat that crosses a plate, given as an outline
define:
  a: 0.3
  b: 0.5
  r: hypot(x, y)
  # With this diffusivity the ring carries just the heat that the hole turns away, and u = x outside it.
  neutral: (b^2 + a^2)/(b^2 - a^2)
  cloaked: if(r < b, x*(1 + a^2/r^2)/(1 + a^2/b^2), x)
mesh:
  outline:
    - [-1.5, -1]
    - { to: [1, -1], name: wall }
    - { to: [1, 1], through: [1.5, 0], name: hot }
    - { to: [-1.5, 1], name: wall }
    - { to: [-1.5, -1], name: cold }
  holes:
    void: { ball: { center: [0, 0], radius: a } }
  regions:
    ring: { ball: { center: [0, 0], radius: b } }
  size: 0.02 + 0.1*max(r - b, 0)
physics:
  model: transport
  diffusivity: { ring: neutral, default: 1 }
exact: { u: cloaked }
boundaries:
  cold: { value: x }
  hot: { value: x }
monitors:
  heat: { integral: -dudn, on: cold }
  ringArea: { integral: 1, on: { region: ring } }
expect:
  relativeError: { below: 0.0002 }
  heat: { near: 2, within: 0.02% }
  ringArea: { near: pi*(b^2 - a^2), within: 0.002% }
