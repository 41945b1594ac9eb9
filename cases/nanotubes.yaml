# Two nanotubes, clamped side by side, snap together.
#
# SI units. The fibers are (10,10) carbon nanotubes, as solid rods of the same bending stiffness and
# mass. Those are from the mesocnt example of LAMMPS; epsilon and sigma are carbon's in AIREBO
# (Stuart, Tutein and Harrison, J. Chem. Phys. 112, 6472, 2000). docs/examples.md has the details.
format: 1
title: Two nanotubes stick together
parameters: {d: 4.0e-9, length: 200.0e-9}
fibers:
  left: &tube
    line: {from: [0, 0], to: [0, $length]}
    radius: 0.678e-9
    young: 1.12e+12
    number_density: 1.125e+29
    elements: 40
  right:
    <<: *tube
    line: {from: [$d, 0], to: [$d, $length]}
supports:
  - {fiber: left, at: start, fix: [x, y, rotation]}
  - {fiber: right, at: start, fix: [x, y, rotation]}
interaction:
  law: ddapp
  epsilon: 4.556e-22
  sigma: 3.4e-10
analysis:
  type: arc-length
  ramp: [interaction]
probes:
  reaction: {fiber: left, at: start, quantity: reaction_x}
  tip: {fiber: left, at: end, quantity: displacement_x}
  tip_gap: {fiber: left, at: end, quantity: gap}
