# A solid rod is peeled from a rigid one under D-Dapp, in SI units.
format: 1
title: Peeling a nanotube from a rigid substrate
parameters: {height: 1.565e-9}
fibers:
  tube: &tube
    line: {from: [0, $height], to: [400.0e-9, $height]}
    radius: 0.678e-9
    young: 1.12e+12
    number_density: 1.125e+29
    elements: 80
  substrate:
    <<: *tube
    line: {from: [-50.0e-9, 0], to: [450.0e-9, 0]}
    elements: 50
    rigid: true
supports:
  - {fiber: tube, at: start, fix: [x, y]}
  - {fiber: tube, at: end, fix: [y], move: {y: 220.0e-9}}
interaction:
  law: ddapp
  epsilon: 4.556e-22
  sigma: 3.4e-10
analysis:
  type: arc-length
  ramp: [supports]
probes:
  peel_force: {fiber: tube, at: end, quantity: reaction_y}
  lift: {fiber: tube, at: end, quantity: displacement_y}
  angle: {fiber: tube, at: end, quantity: rotation}
