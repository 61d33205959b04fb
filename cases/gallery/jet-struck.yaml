version: 1
title: A round jet with a disturbed velocity breaks early (Dai and Schmidt)
define: { h: 0.15, k: 0.628, speed: sqrt(1.4) }
mesh: { box: { max: [pi/k, 1], size: h }, axisymmetric: true }
physics: { model: flow, viscosity: speed/18, surfaceTension: 1, cutoff: 0.02 }
initial: { velocity: [speed*sin(k*x), -speed*k*y*cos(k*x)/2] }
boundaries: { ymax: { type: free-surface }, default: { type: slip } }
time: { end: 12, stopWhen: neck < 0.045 }
adapt: { size: h, curvature: 2*h }
monitors:
  neck: { min: y, on: ymax }
  breakup: { timeIntegral: neck > 0.05 }
expect:
  breakup: { near: 6.49, within: 3% }
