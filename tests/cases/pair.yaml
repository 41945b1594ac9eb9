# Two cantilevers in format 1, with D-Dapp, the graded rule and arc length.
format: 1
title: Two cantilevers snap together
parameters:
  d: 0.05
fibers:
  left: &fiber
    line: {from: [0, 0], to: [0, 2.5]}
    radius: 0.02
    young: 1.0e+5
    density: 0.1
    elements: 40
  right:
    <<: *fiber
    line: {from: [$d, 0], to: [$d, 2.5]}
supports:
  - {fiber: left, at: start, fix: [x, y, rotation]}
  - {fiber: right, at: start, fix: [x, y, rotation]}
interaction:
  law: ddapp
  k6: -1.0e-7
  k12: 5.0e-25
analysis:
  type: arc-length
  ramp: [interaction]
  end: 1
probes:
  reaction: {fiber: left, at: start, quantity: reaction_x}
  tip: {fiber: left, at: end, quantity: displacement_x}
