# The paper's strong collision: a free fiber falls onto a pinned one, sticks, and the pair rings
# down. The paper does not give its damping: this is the damping of its free fibers.
format: 1
title: Strong collision, ISSIP
parameters: {d: 0.06, speed: 0}
fibers:
  left: &fiber
    line: {from: [0, 0], to: [0, 2.5]}
    radius: 0.02
    young: 1.0e+5
    density: 0.1
    elements: 50
  right:
    <<: *fiber
    line: {from: [$d, 0.75], to: [$d, 1.75]}
    elements: 20
    velocity: [-$speed, 0]
supports:
  - {fiber: left, at: start, fix: [x, y]}
  - {fiber: left, at: end, fix: [x, y]}
interaction:
  law: issip
  k6: -1.0e-7
  k12: 5.0e-25
  moments: false
  quadrature: {rule: midpoint, points: 80}
  cutoff: {strategy: fixed, distance: 0.055}
  moderate: {above_gap: 0.008, points: 16, cutoff: {strategy: none}}
analysis:
  type: dynamic
  end: 55
  alpha: -0.05
  damping: {stiffness: 1.0e-4, tangent: full}
probes:
  centre: {fiber: left, at: 0.5, quantity: displacement_x}
  velocity: {fiber: left, at: 0.5, quantity: velocity_x}
  gap: {fiber: left, at: 0.5, quantity: gap}
  force: {fiber: left, at: 0.5, quantity: normal_force}
