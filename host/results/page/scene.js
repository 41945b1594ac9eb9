// The fibers at true scale, coloured by the normal interaction force. Lengths are in frames.unit.
function decodeFrame(frame) {
  const values = new Float32Array(Uint8Array.from(atob(frame.points), (c) => c.charCodeAt(0)).buffer);
  const fibers = frame.ends.map((end, f) => {
    const points = [];
    for (let i = f ? frame.ends[f - 1] : 0; i < end; i++) {
      const [x, y, gap, force, at] = values.subarray(5 * i, 5 * i + 5);
      points.push({ x, y, gap, force, at });
    }
    return points;
  });
  return { step: frame.step, t: frame.t, fibers, walls: frame.walls };
}

// From -1 (attraction) to 1 (repulsion).
function forceColour(share) {
  const neutral = [168, 174, 184], end = share < 0 ? [20, 90, 220] : [225, 45, 35];
  return `rgb(${neutral.map((value, i) => value + (end[i] - value) * Math.abs(share))})`;
}

// Adds each point's unit normal, from its neighbours.
function addNormals(points) {
  points.forEach((point, i) => {
    const before = points[Math.max(0, i - 1)], after = points[Math.min(points.length - 1, i + 1)];
    const length = Math.hypot(after.x - before.x, after.y - before.y) || 1;
    point.nx = (before.y - after.y) / length;
    point.ny = (after.x - before.x) / length;
  });
}

function footOn(wall, point) {
  const height = (point.x - wall.x) * wall.nx + (point.y - wall.y) * wall.ny;
  return { x: point.x - height * wall.nx, y: point.y - height * wall.ny };
}

// The middle of the smallest gap of a frame, or null.
function closestContact(frame, radii) {
  let best = null;
  frame.fibers.forEach((points, fiber) => points.forEach((point) => {
    if (point.gap < (best ? best.point.gap : Infinity)) best = { point, fiber };
  }));
  if (!best) return null;
  const { point, fiber } = best, reach = radii[fiber] + point.gap / 2;
  const sides = [1, -1].map((side) => {
    const x = point.x + side * reach * point.nx, y = point.y + side * reach * point.ny;
    const facing = frame.fibers.flatMap((points, f) => points.filter((p) => f !== fiber || Math.abs(p.at - point.at) > 0.1));
    facing.push(...frame.walls.map((wall) => footOn(wall, point)));
    return { x, y, distance: extent(facing.map((p) => Math.hypot(p.x - x, p.y - y)))[0] };
  });
  return sides[0].distance <= sides[1].distance ? sides[0] : sides[1];
}

function scene(frames, radii, unit) {
  const canvas = html("canvas", { role: "img", "aria-label": "The fibers" });
  const slider = (label, most) => {
    const input = html("input", { type: "range", min: 0, max: most, step: 0.01, value: 0, input: () => draw(), "aria-label": label });
    const shown = html("span");
    return { input, shown, node: html("label", { class: "wide" }, label, input, shown) };
  };
  const stretch = slider("Magnify the gap", 3.5), zoom = slider("Zoom", 3.5);
  const limits = [html("span"), html("span")];
  const node = html("div", {}, canvas,
    html("div", { class: "controls" }, limits[0],
      html("span", { class: "scale", style: `background: linear-gradient(90deg, ${[-1, 0, 1].map(forceColour)})` }), limits[1]),
    html("div", { class: "controls" }, stretch.node, zoom.node),
    html("p", { class: "faint" }, "Magnifying stretches the picture across the fibers, about the closest contact. Drag to pan; double-click to reset."));

  frames.forEach((frame) => frame.fibers.forEach(addNormals));
  const all = frames.flatMap((frame) => frame.fibers.flat());
  const margin = extent(radii)[1], bounds = [extent(all.map((p) => p.x)), extent(all.map((p) => p.y))];
  const last = frames[frames.length - 1].fibers.flat();
  const upright = last.reduce((sum, p) => sum + Math.abs(p.nx) - Math.abs(p.ny), 0) > 0;
  let frame = frames[0], pan = [0, 0], grip = null;

  function draw() {
    const ratio = window.devicePixelRatio || 1, width = canvas.clientWidth, height = canvas.clientHeight;
    [canvas.width, canvas.height] = [width * ratio, height * ratio];
    const across = 10 ** stretch.input.value, closer = 10 ** zoom.input.value;
    stretch.shown.textContent = `×${number(across, 2)}`;
    zoom.shown.textContent = `×${number(closer, 2)}`;
    const fit = 0.92 * Math.min(...[width, height].map((size, i) => size / (bounds[i][1] - bounds[i][0] + 2 * margin)));
    const gain = [closer * (upright ? across : 1), closer * (upright ? 1 : across)];
    if (frame.contact === undefined) frame.contact = closestContact(frame, radii);
    const centre = bounds.map(([low, high], i) => {
      const focus = frame.contact ? [frame.contact.x, frame.contact.y][i] : (low + high) / 2;
      return focus + ((low + high) / 2 - focus) / gain[i] ** 2;
    });
    const place = (p, offset) => [
      width / 2 + pan[0] + (p.x + offset * p.nx - centre[0]) * fit * gain[0],
      height / 2 + pan[1] - (p.y + offset * p.ny - centre[1]) * fit * gain[1]];
    const strongest = extent(frame.fibers.flat().map((p) => Math.abs(p.force)))[1];
    limits[0].textContent = `attraction ${number(-strongest, 3)}`;
    limits[1].textContent = `${number(strongest, 3)} repulsion`;
    const pen = canvas.getContext("2d");
    pen.scale(ratio, ratio);
    pen.fillStyle = "rgba(128, 128, 128, 0.3)";
    for (const wall of frame.walls) {
      // From the point of the wall that faces the view, far enough to fill it.
      const near = footOn(wall, { x: centre[0], y: centre[1] }), far = 8 * (width + height + Math.hypot(...pan)) / fit / closer;
      pen.beginPath();
      for (const [along, depth] of [[1, 0], [1, 1], [-1, 1], [-1, 0]]) {
        pen.lineTo(...place({ ...wall, x: near.x + far * along * wall.ny, y: near.y - far * along * wall.nx }, -far * depth));
      }
      pen.fill();
    }
    frame.fibers.forEach((points, f) => points.slice(1).forEach((point, i) => {
      const before = points[i], force = Math.abs(point.force) > Math.abs(before.force) ? point.force : before.force;
      pen.fillStyle = pen.strokeStyle = forceColour(strongest > 0 ? Math.sign(force) * Math.sqrt(Math.abs(force) / strongest) : 0);
      pen.beginPath();
      for (const [p, side] of [[before, 1], [point, 1], [point, -1], [before, -1]]) pen.lineTo(...place(p, side * radii[f]));
      pen.closePath();
      pen.fill();
      pen.stroke();
    }));
    pen.fillStyle = getComputedStyle(canvas).color;
    pen.font = "12px system-ui, sans-serif";
    pen.fillText(`view ${number(width * unit / fit / gain[0], 3)} × ${number(height * unit / fit / gain[1], 3)}`, 8, height - 8);
  }

  fill(canvas, {
    pointerdown(event) {
      grip = [event.clientX - pan[0], event.clientY - pan[1]];
      canvas.setPointerCapture(event.pointerId);
    },
    pointermove(event) {
      if (!grip) return;
      pan = [event.clientX - grip[0], event.clientY - grip[1]];
      draw();
    },
    pointerup() { grip = null; },
    pointercancel() { grip = null; },
    dblclick() {
      pan = [0, 0];
      stretch.input.value = zoom.input.value = 0;
      draw();
    },
  }, []);
  new ResizeObserver(draw).observe(canvas);
  return { node, show(next) { frame = next; draw(); } };
}
