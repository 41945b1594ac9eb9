# Self-contact under D-Dapp, in SI units.
format: 1
title: A nanotube folded into a racket
parameters: {quarter_turn: 1.5707963267948966, inward: 249.215e-9}
fibers:
  tube:
    line: {from: [-250.0e-9, 0], to: [250.0e-9, 0]}
    radius: 0.678e-9
    young: 1.12e+12
    number_density: 1.125e+29
    elements: 80
supports:
  - {fiber: tube, at: start, fix: [x, y, rotation], move: {x: $inward, rotation: $quarter_turn}}
  - {fiber: tube, at: end, fix: [x, y, rotation], move: {x: -$inward, rotation: -$quarter_turn}}
interaction:
  law: ddapp
  epsilon: 4.556e-22
  sigma: 3.4e-10
  self: true
analysis:
  type: arc-length
  ramp: [interaction]
probes:
  handle_gap: {fiber: tube, at: 0.1, quantity: gap}
  height: {fiber: tube, at: 0.5, quantity: displacement_y}
  reaction: {fiber: tube, at: start, quantity: reaction_x}
