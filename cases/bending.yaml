# The paper's last example: a stiff fiber, curled by end moments, bends the soft one it adheres to.
# The paper gives the set-up only in a picture; this one is inferred from its results.
format: 1
title: Bending by an adhering fiber
parameters: {moment: 0.039478417604357434}   # pi E I of the right fiber
fibers:
  left: &fiber
    line: {from: [0, 0], to: [0, 2.5]}
    radius: 0.02
    young: 1.0e+3
    density: 0.1
    elements: 100
  right:
    <<: *fiber
    line: {from: [0.04085, 0.75], to: [0.04085, 1.75]}
    young: 1.0e+5
    elements: 40
supports:
  - {fiber: left, at: start, fix: [x]}
  - {fiber: left, at: end, fix: [x]}
loads:
  - {fiber: right, at: start, moment: -$moment, time: linear}
  - {fiber: right, at: end, moment: $moment, time: linear}
interaction:
  law: issip
  k6: -1.0e-7
  k12: 5.0e-25
  moments: false
  quadrature: {rule: midpoint, points: 80}   # the paper uses 160
  cutoff: {strategy: fixed, distance: 0.045}
analysis:
  type: dynamic
  end: 0.75
  alpha: -0.05
probes:
  rise: {fiber: left, at: start, quantity: displacement_y}
  middle: {fiber: left, at: 0.5, quantity: displacement_x}
  fall: {fiber: left, at: end, quantity: displacement_y}
