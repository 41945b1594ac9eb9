# A fibersnap case: two cantilevers that attract each other and snap together.
#
#   fibersnap check FILE                          validates it
#   fibersnap run FILE                            solves it; open report.html in the results folder
#   fibersnap run FILE --set parameters.d=0.06    changes a value for one run
#
# Any consistent units will do. The mesh, the quadrature and the steps are chosen for you.
format: 2
title: Two cantilevers snap together

parameters:
  d: 0.05                 # distance between the axes; $d stands for it below

fibers:
  left: &fiber            # &fiber names these keys, so that the next fiber can take them over
    line: {from: [0, 0], to: [0, 2.5]}   # or arc, or spline
    radius: 0.02
    young: 1.0e+5         # Young's modulus
    density: 0.1          # mass per volume; only dynamics uses it
  right:
    <<: *fiber
    line: {from: [$d, 0], to: [$d, 2.5]}

supports:                 # `at` is start, end, or a number from 0 to 1
  - {fiber: left, at: start, fix: [x, y, rotation]}
  - {fiber: right, at: start, fix: [x, y, rotation]}

# loads:
#   - {fiber: left, at: end, force: [-1.0e-5, 0]}

interaction:
  k6: -1.0e-7             # attraction; or give hamaker and equilibrium_gap instead of k6 and k12
  k12: 5.0e-25            # repulsion

analysis:
  type: quasi-static      # jumps where the fibers snap; or arc-length, newton or dynamic
  ramp: [interaction]     # what t scales, of interaction, loads and supports
  end: 1

probes:                   # each is a column of history.csv
  reaction: {fiber: left, at: start, quantity: reaction_x}
  tip: {fiber: left, at: end, quantity: displacement_x}
