# A short collision to sweep. These are 200 runs over gap, speed and law:
#
#   fibersnap batch collision-sweep.yaml --sweep parameters.d=0.044:0.062:10 \
#       --sweep parameters.speed=0:4.5:10 --sweep interaction.law=exact,ddapp
format: 2
title: Collision sweep
parameters: {d: 0.05, speed: 1}
fibers:
  left: &fiber
    line: {from: [0, 0], to: [0, 2.5]}
    radius: 0.02
    young: 1.0e+5
    density: 0.1
  right:
    <<: *fiber
    line: {from: [$d, 0.75], to: [$d, 1.75]}
    velocity: [-$speed, 0]
supports:
  - {fiber: left, at: start, fix: [x, y]}
  - {fiber: left, at: end, fix: [x, y]}
interaction:
  k6: -1.0e-7
  k12: 5.0e-25
analysis:
  type: dynamic
  end: 0.15
  damping: {stiffness: 1.0e-4, tangent: full}
output: {interval: 0.005}
probes:
  centre: {fiber: left, at: 0.5, quantity: displacement_x}
  velocity: {fiber: left, at: 0.5, quantity: velocity_x}
  gap: {fiber: left, at: 0.5, quantity: gap}
  force: {fiber: left, at: 0.5, quantity: normal_force}
