# The paper's second example: two free fibers settle at the equilibrium gap.
format: 1
title: Two free fibers come to rest
parameters: {elements: 20, cutoff: 0.05}
fibers:
  left: &fiber
    line: {from: [0, 0], to: [0, 1]}
    radius: 0.02
    young: 1.0e+5
    density: 0.1
    elements: $elements
  right:
    <<: *fiber
    line: {from: [0.04085, 0], to: [0.04085, 1]}
interaction:
  law: issip
  k6: -1.0e-7
  k12: 5.0e-25
  moments: false
  quadrature: {rule: midpoint, points: 160}
  cutoff: {strategy: fixed, distance: $cutoff}
analysis:
  type: dynamic
  end: 0.01
  alpha: -0.05
  damping: {stiffness: 1.0e-4, tangent: full}
probes:
  gap: {fiber: left, at: 0.5, quantity: gap}
  end_gap: {fiber: left, at: start, quantity: gap}
  middle: {fiber: left, at: 0.5, quantity: displacement_x}
  start: {fiber: left, at: start, quantity: displacement_x}
