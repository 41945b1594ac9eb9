# The cantilevers of the paper, released under the full interaction. They come to rest with the
# reaction of the static case. The paper does not give its damping: these values are ours.
format: 1
title: Two cantilevers snap together, with inertia
parameters: {d: 0.045}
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
  moments: false
  quadrature: {rule: midpoint, points: 100}
  cutoff: {strategy: function, w: 20, slope: 2}
  moderate: {above_gap: 0.008, points: 10}
analysis:
  type: dynamic
  end: 0.5
  damping: {mass: 50, stiffness: 1.0e-4, tangent: full}
probes:
  reaction: {fiber: left, at: start, quantity: reaction_x}
  tip: {fiber: left, at: end, quantity: displacement_x}
