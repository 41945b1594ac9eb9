// The overview of a batch, from runs.csv.
function parseCsv(text) {
  const rows = [[]];
  for (const [, quoted, plain, end] of text.matchAll(/(?:"([^"]*(?:""[^"]*)*)"|([^,\n]*))(,|\n|$)/g)) {
    // An apostrophe keeps a spreadsheet from taking text for a formula.
    rows[rows.length - 1].push(quoted === undefined ? plain : quoted.replaceAll('""', '"').replace(/^'(?= *[=+\-@])/, ""));
    if (end !== ",") rows.push([]);
  }
  return rows.filter((row) => row.length > 1);
}

const [header, ...runs] = parseCsv(data.runs || "run,case,status");
const STATUS = header.indexOf("status"), MOST_ROWS = 2000;
const distinct = (column) => [...new Set(runs.map((run) => run[column]))];
const numeric = (text) => (text === "" ? NaN : Number(text.replace(/[dD]/, "e")));
const inputs = header.map((_, i) => i).slice(1, STATUS).filter((i) => i > 1 || distinct(i).length > 1);
const outputs = header.map((_, i) => i).slice(STATUS + 1, -1);

heading("Batch", html("p", {}, `${runs.length} runs: `, distinct(STATUS).map((status) =>
  html("span", { class: status }, `${runs.filter((run) => run[STATUS] === status).length} ${status} `))));

if (inputs.length > 0) {
  const isNumber = (column) => distinct(column).every((text) => isFinite(numeric(text)));
  const first = Math.max(0, inputs.findIndex(isNumber));
  const y = menu("Show", outputs.map((i) => header[i]), outputs.length > 8 ? 8 : 3, show);
  const x = menu("against", inputs.map((i) => header[i]), first, show);
  const by = menu("coloured by", ["nothing", ...inputs.map((i) => header[i])], inputs.findLastIndex((_, i) => i !== first) + 1, show);
  const plot = chart("Last state of the finished runs", { height: 400 });
  function show() {
    const column = inputs[x.value], group = inputs[by.value - 1], words = isNumber(column) ? null : distinct(column);
    const series = (group === undefined ? [""] : distinct(group)).map((name) => {
      const points = runs.filter((run) => run[STATUS] === "finished" && (group === undefined || run[group] === name))
        .map((run) => [words ? words.indexOf(run[column]) + 1 : numeric(run[column]), numeric(run[outputs[y.value]]),
          [run[0], ...inputs.map((i) => `${header[i]} = ${run[i]}`)].join(", ")])
        .sort((a, b) => a[0] - b[0]);
      return { name, points, dots: words || new Set(points.map((p) => p[0])).size < points.length ? "only" : true };
    });
    const key = words ? `: ${words.map((word, i) => `${i + 1} ${word}`).join(", ")}` : "";
    plot.show({ x: header[column] + key, y: header[outputs[y.value]], series });
  }
  section("Results against the swept values", html("div", { class: "controls" }, y.node, x.node, by.node), plot.node);
  show();
}

const troubled = runs.filter((run) => run[STATUS] !== "finished");
section("Runs", runs.length > MOST_ROWS ? html("p", {}, `The first ${MOST_ROWS}, unfinished ones first; runs.csv has them all.`) : null,
  table(header, (runs.length > MOST_ROWS ? [...new Set([...troubled, ...runs])] : runs).slice(0, MOST_ROWS).map((run) => run.map((text, i) => {
    if (i === 0) return html("a", { href: `./${encodeURIComponent(text)}/report.html` }, text);
    if (i === STATUS) return html("span", { class: text }, text);
    return outputs.includes(i) && isFinite(numeric(text)) ? numeric(text) : text;
  }))));
