# The paper's peeling test. t is how far the right support has moved, so the supports are
# d + t apart. The fibers pull off just after the end, at t = 0.228: a later end stops there, at
# a limit point.
format: 1
title: Peeling two adhered cantilevers
parameters: {d: 0.04085}
fibers:
  left: &fiber
    line: {from: [0, 0], to: [0, 2.5]}
    radius: 0.02
    young: 1.0e+5
    elements: 40
  right:
    <<: *fiber
    line: {from: [$d, 0], to: [$d, 2.5]}
supports:
  - {fiber: left, at: start, fix: [x, y, rotation]}
  - {fiber: right, at: start, fix: [x, y, rotation], move: {x: 1}}
interaction:
  law: ddapp
  k6: -1.0e-7
  k12: 5.0e-25
  moments: false
  quadrature: {rule: midpoint, points: 100}
  cutoff: {strategy: fixed, distance: 0.0568}
analysis:
  type: newton
  ramp: [supports]
  end: 0.225
probes:
  reaction: {fiber: left, at: start, quantity: reaction_x}
  tip: {fiber: left, at: end, quantity: displacement_x}
  moved: {fiber: right, at: start, quantity: displacement_x}
