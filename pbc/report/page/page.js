// Fills the page in from its data. A section with nothing to show stays hidden.

const MOST_ROWS = 500; // of the solution at a time
const SETTLED = 0.15; // the share of the search whose wild first values the chart of the bounds may cut off

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const { series, seconds } = data;
const phases = data.phases
  .map(([from, name], k) => ({ from, to: data.phases[k + 1]?.[0] ?? seconds, name }))
  .filter((phase) => phase.to > phase.from && phase.name !== "done");

function pointsOf(name) {
  return series.seconds.map((time, k) => [time, series[name][k]]).filter(([, value]) => value !== null);
}

function valueAt(name, time) {
  return series[name][indexAt(series.seconds, time)] ?? null;
}

function chartIn(id) {
  byId(id).hidden = false;
  return byId(id).querySelector(".chart");
}

function byteUnit(size) {
  const power = Math.min(Math.max(Math.floor(Math.log2(size / 4) / 10), 0), 4);
  return [1024 ** power, [" B", " kB", " MB", " GB", " TB"][power]];
}

function bytes(size) {
  const [unit, name] = byteUnit(size);
  return figure(size / unit, 3) + name;
}

function boundsRange(lines) {
  const from = series.seconds[0] + SETTLED * (seconds - series.seconds[0]);
  const settled = (points) => points.slice(Math.max(points.findLastIndex(([time]) => time <= from), 0));
  const extent = (points) => [Math.min, Math.max].map((pick) => pick(...points.map(([, value]) => value)));
  let [low, high] = extent(lines.flatMap(settled));
  const reach = byId("whole-range").checked || high - low <= 1e-9 * Math.abs(high) ? Infinity : high - low;
  [low, high] = extent(lines.flat().filter(([, value]) => value >= low - reach && value <= high + reach));
  const margin = high - low > 1e-9 * Math.abs(high) ? 0.08 * (high - low) : 0.01 * Math.abs(high) || 1;
  return { low: low - margin, high: high + margin };
}

function drawBounds() {
  const bounds = pointsOf("bound"), incumbents = data.incumbents;
  if (series.seconds.length < 2 || !bounds.length && !incumbents.length) return;
  const describe = (time) => {
    const [, objective = null, source] = incumbents.findLast(([found]) => found <= time) ?? [];
    return [
      `phase: ${phases.findLast((phase) => phase.from <= time)?.name}`,
      `incumbent: ${figure(objective)}${source ? ` (${source})` : ""}`,
      `bound: ${figure(valueAt("bound", time))}`,
    ];
  };
  const lines = [{ kind: "bound", points: bounds }, { kind: "incumbent", points: incumbents, dotted: true }];
  lineChart(chartIn("bounds"), seconds, { height: 270, ...boundsRange([bounds, incumbents]), lines, describe, phases });
}

function drawTree() {
  const most = Math.max(...series.open_nodes), largest = Math.max(...series.ram_bytes, ...series.disk_bytes, 8);
  if (most < 2) return;
  const [ofNodes, ofStore] = [chartIn("open-nodes"), chartIn("store")];
  const area = (kind, name) => ({ kind, points: pointsOf(name), filled: true });
  const count = (name, time) => figure(valueAt(name, time) ?? 0, 15);
  lineChart(ofNodes, seconds, {
    height: 170, low: 0, high: 1.05 * most, leastStep: 1,
    lines: [area("bound", "open_nodes")],
    describe: (time) => [`open: ${count("open_nodes", time)}`, `solved: ${count("nodes", time)}`],
  });
  lineChart(ofStore, seconds, {
    height: 170, low: 0, high: 1.05 * largest, unit: byteUnit(largest),
    lines: [area("disk", "disk_bytes"), area("ram", "ram_bytes")],
    describe: (time) => [`RAM: ${bytes(valueAt("ram_bytes", time))}`, `disk: ${bytes(valueAt("disk_bytes", time))}`],
  });
}

function draw() {
  drawBounds();
  drawTree();
  if (data.lanes.length) laneChart(chartIn("workers"), seconds, series.seconds, data.lanes);
}

function listPhases() {
  const totals = new Map();
  for (const { from, to, name } of phases) totals.set(name, (totals.get(name) ?? 0) + to - from);
  for (const [name, total] of totals) {
    const key = Object.assign(document.createElement("i"), { className: `phase ${name}` });
    byId("phases").appendChild(document.createElement("span")).append(key, `${name} ${duration(total)}`);
  }
}

// A search by name looks among the zeros too.
function listSolution() {
  const wanted = byId("search").value.trim().toLowerCase(), zeros = byId("zeros").checked || wanted !== "";
  const found = data.solution.filter(([name, value]) => (zeros || value !== 0) && name.toLowerCase().includes(wanted));
  const body = byId("solution").querySelector("tbody"), count = (number) => figure(number, 15);
  body.replaceChildren();
  for (const entry of found.slice(0, MOST_ROWS)) {
    const row = body.insertRow();
    for (const text of entry) row.insertCell().textContent = text;
  }
  const sentences = [`${count(data.nonzeros)} of ${count(data.columns)} variables are not zero.`];
  if (wanted) sentences[0] = `${count(found.length)} of ${count(data.solution.length)} variables match.`;
  if (found.length > MOST_ROWS) sentences.push(`The first ${MOST_ROWS} are listed.`);
  if (data.solution.length < data.columns) {
    const held = data.solution.length >= data.nonzeros ? "with all that are not zero" : "none of them zero";
    sentences.push(`This page has room for ${count(data.solution.length)}, ${held}; solution=FILE writes every one.`);
  }
  byId("matches").textContent = sentences.join(" ");
}

byId("solution").hidden = !data.solution.length;
byId("search").oninput = byId("zeros").onchange = listSolution;
byId("whole-range").onchange = window.onresize = matchMedia("(prefers-color-scheme: dark)").onchange = draw;
listPhases();
listSolution();
draw();
draw(); // the first may have brought a scroll bar, and so changed the width
