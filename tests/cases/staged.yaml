# A sled is dragged against friction, is let go with a kick, and comes to rest.
format: 2
fibers:
  sled: {line: {from: [0, 5.3], to: [100, 5.3]}, radius: 5, young: 100, density: 1}
walls:
  floor: {point: [0, 0], normal: [0, 1]}
interaction: {hamaker: 0.1, equilibrium_gap: 0.3, friction: 0.3}
stages:
  - name: drag
    supports: [{fiber: sled, at: end, fix: x, move: {x: 10}, time: [[0, 0], [1, 1], [2, 0.5]]}]
    analysis: {end: 2}
  - name: kick
    loads: [{fiber: sled, at: start, force: [40, 0], time: [[0, 0], [10, 1], [30, 0]]}]
    analysis: {type: dynamic, end: 100, damping: {stiffness: 0.1}}
  - name: <b>rest
probes:
  way: {fiber: sled, at: end, quantity: displacement_x}
  drag: {wall: floor, quantity: reaction_x}
