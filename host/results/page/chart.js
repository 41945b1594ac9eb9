// A plot with logarithmic axes on request, a box to zoom, and a readout of the nearest point.
const COLOURS = ["#2570d4", "#e0701a", "#1f9d62", "#c23a6b", "#8659d6", "#8a8f98", "#17a2b8", "#a68a00"];
let chartCount = 0;

// On a logarithmic axis, values show by their size.
function axisOf(values, logarithmic, zoom, from, to) {
  const warp = (value) => (logarithmic ? Math.log10(Math.abs(value)) : value);
  let [low, high] = zoom || extent(values.map(warp));
  if (!(low <= high)) [low, high] = [0, 1];
  const flat = high - low <= 1e-9 * Math.abs(high);
  const margin = zoom ? 0 : flat ? Math.abs(high) * 0.01 || 1 : (high - low) * 0.05;
  [low, high] = [low - margin, high + margin];
  const count = Math.max(2, Math.abs(to - from) / (from < to ? 85 : 50));
  const decades = logarithmic && high - low > 1.5;
  const [first, last] = logarithmic && !decades ? [10 ** low, 10 ** high] : [low, high];
  const rough = (last - first) / count, power = 10 ** Math.floor(Math.log10(rough));
  const step = decades ? Math.ceil(rough) : power * [1, 2, 5, 10].find((k) => k * power >= rough);
  let ticks = [];
  for (let k = Math.ceil(first / step); k * step <= last && ticks.length < 30; k++) {
    ticks.push(decades ? 10 ** (k * step) : k * step);
  }
  if (logarithmic && high - low > 0.7 && high - low < count / 2) {
    const powers = Array.from({ length: Math.ceil(high - low) + 1 }, (_, k) => 10 ** (Math.floor(low) + k));
    ticks = powers.flatMap((p) => [p, 2 * p, 5 * p]).filter((v) => warp(v) >= low && warp(v) <= high);
  }
  return {
    ticks,
    place: (value) => from + ((warp(value) - low) / (high - low)) * (to - from),
    back: (pixel) => low + ((pixel - from) / (to - from)) * (high - low),
  };
}

// show() takes {x, y, series: [{name, points: [[x, y, note]], dots}], marks: [[x, y, label]]}.
function chart(title, { logX = false, logY = false, controls = [], height = 280 } = {}) {
  let content = null, zoom = [null, null], axes = null, anchor = null;
  const clip = `clip${chartCount++}`;
  const reset = () => { zoom = [null, null]; draw(); };
  const logs = [toggle("log x", logX, reset), toggle("log y", logY, reset)];
  const unzoom = html("button", { click: reset }, "Reset zoom");
  const picture = svg("svg", { height, role: "img", "aria-label": title });
  const box = svg("rect", { fill: COLOURS[0], opacity: 0.2 });
  const legend = html("div", { class: "legend" }), readout = html("div", { class: "readout" });
  const node = html("div", { class: "plot" },
    html("div", { class: "controls" }, html("h3", {}, title), controls, logs.map((log) => log.node), unzoom),
    picture, legend, readout);

  function drawSeries(series, colour) {
    const [x, y] = axes;
    const points = series.points.map((p) => [x.place(p[0]), y.place(p[1])]).filter((p) => isFinite(p[0] + p[1]));
    const dots = series.dots || points.length === 1
      ? points.map((p) => svg("circle", { cx: p[0], cy: p[1], r: 4, fill: colour })) : [];
    const stroke = series.dots === "only" ? "none" : colour;
    return [svg("polyline", { points: points.join(" "), fill: "none", stroke, "stroke-width": 1.7 }), ...dots];
  }

  function draw() {
    const width = picture.clientWidth, left = 68, right = width - 14, top = 22, bottom = height - 38;
    if (!content || width === 0) return;
    const all = content.series.flatMap((series) => series.points).concat(content.marks || []);
    const x = axisOf(all.map((p) => p[0]), logs[0].box.checked, zoom[0], left, right);
    const y = axisOf(all.map((p) => p[1]), logs[1].box.checked, zoom[1], bottom, top);
    axes = [x, y];
    const named = (name, i) => (logs[i].box.checked && all.some((p) => p[i] < 0) ? `|${name}|` : name);
    const marks = (content.marks || []).filter((p) => isFinite(x.place(p[0]) + y.place(p[1])));
    const colourOf = (i) => COLOURS[i % COLOURS.length];
    picture.replaceChildren(
      svg("clipPath", { id: clip }, svg("rect", { x: left, y: top - 16, width: width - left, height: bottom - top + 16 })),
      ...x.ticks.flatMap((v) => [
        svg("line", { class: "rule", x1: x.place(v), x2: x.place(v), y1: top, y2: bottom }),
        svg("text", { x: x.place(v), y: bottom + 15, "text-anchor": "middle" }, number(v, 8))]),
      ...y.ticks.flatMap((v) => [
        svg("line", { class: "rule", x1: left, x2: right, y1: y.place(v), y2: y.place(v) }),
        svg("text", { x: left - 5, y: y.place(v) + 4, "text-anchor": "end" }, number(v, 8))]),
      svg("text", { x: (left + right) / 2, y: height - 4, "text-anchor": "middle" }, named(content.x, 0)),
      svg("text", { x: 0, y: 12 }, named(content.y, 1)),
      svg("g", { "clip-path": `url(#${clip})` },
        content.series.flatMap((series, i) => drawSeries(series, colourOf(i))),
        marks.flatMap((p) => [
          svg("circle", { cx: x.place(p[0]), cy: y.place(p[1]), r: 4.5, fill: p[2] ? COLOURS[3] : COLOURS[1] }),
          svg("text", { class: "mark", x: x.place(p[0]) + 7, y: y.place(p[1]) - 4 }, p[2])])),
      box);
    legend.replaceChildren(...(content.series.length < 2 ? [] : content.series.map((series, i) =>
      html("span", {}, html("i", { style: `background: ${colourOf(i)}` }), series.name))));
    unzoom.hidden = !zoom[0];
  }

  function pointer(event) {
    const frame = picture.getBoundingClientRect();
    return [event.clientX - frame.left, event.clientY - frame.top];
  }

  function describe(at) {
    let best = null, least = Infinity;
    for (const series of content.series) {
      for (const p of series.points) {
        const distance = Math.hypot(axes[0].place(p[0]) - at[0], axes[1].place(p[1]) - at[1]);
        if (distance < least) [best, least] = [p, distance];
      }
    }
    readout.textContent = best
      ? `${content.x} = ${number(best[0], 7)}, ${content.y} = ${number(best[1], 7)}${best[2] ? ` (${best[2]})` : ""}` : "";
  }

  function release() {
    anchor = null;
    box.setAttribute("width", 0);
  }

  fill(picture, {
    pointerdown(event) {
      anchor = pointer(event);
      picture.setPointerCapture(event.pointerId);
      describe(anchor);
    },
    pointermove(event) {
      const at = pointer(event);
      if (!anchor) return axes && describe(at);
      fill(box, { x: Math.min(at[0], anchor[0]), y: Math.min(at[1], anchor[1]),
        width: Math.abs(at[0] - anchor[0]), height: Math.abs(at[1] - anchor[1]) }, []);
    },
    pointerup(event) {
      const at = pointer(event);
      if (anchor && Math.abs(at[0] - anchor[0]) > 8) {
        // A flat stroke, which is all that a finger can make, zooms in x alone.
        zoom = axes.map((axis, i) => (Math.abs(at[i] - anchor[i]) > 8 ? extent([axis.back(at[i]), axis.back(anchor[i])]) : zoom[i]));
        draw();
      }
      release();
    },
    pointercancel: release,
    dblclick: reset,
  }, []);
  new ResizeObserver(draw).observe(node);
  return {
    node,
    show(next, keepZoom = false) {
      content = next;
      if (keepZoom) draw();
      else reset();
    },
  };
}
