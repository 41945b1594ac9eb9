format: 1
title: Two cantilevers snap together
parameters: {d: 0.05}
fibers:
  left:
    line: {from: [0, 0], to: [0, 2.5]}
    radius: 0.02
    young: 100000
    density: 0.1
    elements: 4
    rigid: false
    number_density: 1
    degree: 4
    continuity: 1
  right:
    line: {from: [$d, 0], to: [$d, 2.5]}
    radius: 0.02
    young: 100000
    density: 0.1
    elements: 4
    rigid: false
    number_density: 1
    degree: 4
    continuity: 1
supports:
- {fiber: left, at: start, fix: [x, y, rotation]}
- {fiber: right, at: start, fix: [x, y, rotation]}
interaction:
  law: ddapp
  k6: -1.0e-07
  k12: 5.0e-25
  tangential: true
  moments: true
  self: false
  quadrature: {rule: graded, tolerance: 3.0e-05}
analysis:
  type: arc-length
  ramp: [interaction]
  end: 0.01
  max_steps: 12
  tolerance: 1.0e-06
  limit_points: 0
probes:
  reaction: {fiber: left, at: start, quantity: reaction_x}
  tip: {fiber: left, at: end, quantity: displacement_x}
output: {every: 100, samples: 1}
