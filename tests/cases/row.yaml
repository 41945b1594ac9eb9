# A row of solid rods in format 1 and SI units.
format: 1
title: A forest of nanotubes clumps
parameters: {count: 6, pitch: 5.0e-9}
fibers:
  tube:
    line: {from: [0, 0], to: [0, 200.0e-9]}
    radius: 0.678e-9
    young: 1.12e+12
    density: 2244
    number_density: 1.125e+29
    elements: 12
    repeat: {count: $count, offset: [$pitch, 0]}
supports:
  - {fiber: tube, at: start, fix: [x, y, rotation]}
interaction:
  law: ddapp
  epsilon: 4.556e-22
  sigma: 3.4e-10
analysis:
  type: dynamic
  end: 10.0e-9
  step_tolerance: 0.01
  damping: {mass: 2.0e+9, stiffness: 2.0e-11, tangent: full}
probes:
  outer_tip: {fiber: tube.0, at: end, quantity: displacement_x}
  next_tip: {fiber: tube.1, at: end, quantity: displacement_x}
  outer_gap: {fiber: tube.0, at: end, quantity: gap}
