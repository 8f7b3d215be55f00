// Charts over the time of the run. Text goes in by textContent only.
"use strict";

const MARGIN = { top: 8, right: 10, bottom: 24 };
const LETTER_WIDTH = 7.6;
const TIME_UNITS = [[7200, 3600, "h"], [180, 60, "min"], [0.1, 1, "s"], [0, 0.001, "ms"]]; // from, seconds, name
const SHADES = 9; // as in data.py

function shape(parent, name, attributes, text) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  if (text !== undefined) element.textContent = text;
  return parent.appendChild(element);
}

function figure(value, digits = 10) {
  if (value === null) return "none";
  if (value && (Math.abs(value) >= 1e15 || Math.abs(value) < 1e-5)) return (+value.toPrecision(digits)).toExponential();
  return (value + 0).toLocaleString("en", { maximumSignificantDigits: digits });
}

function timeUnit(seconds) {
  const [, size, name] = TIME_UNITS.find(([from]) => seconds >= from);
  return { size, name };
}

function duration(seconds) {
  const unit = timeUnit(Math.max(seconds, 0));
  return `${figure(seconds / unit.size, 3)} ${unit.name}`;
}

// Round values from low to high, about `count` of them.
function ticks(low, high, count, leastStep = 0) {
  const rough = Math.max((high - low) / count, leastStep);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.999);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, k) => (first + k) * step);
}

// The index of the last of the ascending times that is not after this one; -1 if there is none.
function indexAt(times, time) {
  return times.findLastIndex((each) => each <= time);
}

// An empty chart with its time axis. `describe(time, y)` gives the lines of the tip under the pointer.
function frame(holder, seconds, height, left, describe) {
  holder.replaceChildren();
  const width = holder.clientWidth, right = width - MARGIN.right, bottom = height - MARGIN.bottom;
  const label = `${holder.parentNode.querySelector("h2").textContent} over time`;
  const svg = shape(holder, "svg", { width, height, role: "img", "aria-label": label });
  const x = (time) => left + ((right - left) * Math.min(time, seconds)) / seconds;
  const unit = timeUnit(seconds);
  for (const tick of ticks(0, seconds / unit.size, Math.max((right - left) / 80, 3))) {
    const at = x(tick * unit.size), anchor = at > width - 28 ? "end" : "middle";
    shape(svg, "line", { class: "grid", x1: at, x2: at, y1: MARGIN.top, y2: bottom + 4 });
    shape(svg, "text", { x: at, y: height - 6, "text-anchor": anchor }, `${figure(tick, 6)} ${unit.name}`);
  }
  const cursor = shape(svg, "line", { class: "cursor", y1: MARGIN.top, y2: bottom, visibility: "hidden" });
  const tip = document.getElementById("tip");
  svg.onpointermove = (event) => {
    const box = svg.getBoundingClientRect(), at = Math.min(Math.max(event.clientX - box.left, left), right);
    const time = ((at - left) / (right - left)) * seconds;
    for (const [key, value] of [["x1", at], ["x2", at], ["visibility", "visible"]]) cursor.setAttribute(key, value);
    tip.textContent = [`at ${duration(time)}`, ...describe(time, event.clientY - box.top)].join("\n");
    tip.hidden = false;
    const room = document.documentElement.clientWidth - tip.offsetWidth - 4;
    tip.style.left = `${Math.max(Math.min(event.clientX + 14, room), 0)}px`;
    tip.style.top = `${Math.max(event.clientY - tip.offsetHeight - 10, 0)}px`;
  };
  svg.onpointerleave = () => {
    tip.hidden = true;
    cursor.setAttribute("visibility", "hidden");
  };
  return { svg, x, left, right, bottom };
}

// A line has a `kind`, which is its colour, and `points` of [time, value]; each value holds until the next.
// It may be `filled` or `dotted`. Values are labelled in `unit`s, and what lies outside low to high is cut off.
function lineChart(holder, seconds, { height, low, high, lines, describe, unit = [1, ""], leastStep, phases = [] }) {
  const values = ticks(low / unit[0], high / unit[0], height / 36, leastStep);
  const labels = values.map((value) => figure(value, 12) + unit[1]);
  const left = 14 + LETTER_WIDTH * Math.max(...labels.map((label) => label.length));
  const { svg, x, right, bottom } = frame(holder, seconds, height, left, describe);
  const top = MARGIN.top + (phases.length ? 14 : 0);
  const y = (value) => Math.min(Math.max(bottom - ((bottom - top) * (value - low)) / (high - low), -1e4), 1e4);
  values.forEach((value, k) => {
    const at = y(value * unit[0]);
    shape(svg, "line", { class: "grid", x1: left, x2: right, y1: at, y2: at });
    shape(svg, "text", { x: left - 8, y: at + 4, "text-anchor": "end" }, labels[k]);
  });
  for (const { from, to, name } of phases) {
    shape(svg, "rect", { class: `phase ${name}`, x: x(from), y: MARGIN.top, width: x(to) - x(from), height: 6 });
  }
  const box = { x: 0, y: top - 2, width: right + MARGIN.right, height: bottom - top + 4 };
  const plot = shape(svg, "svg", { ...box, viewBox: Object.values(box).join(" ") });
  for (const { kind, points, filled, dotted } of lines.filter((line) => line.points.length)) {
    const start = x(points[0][0]);
    const path = `M${start},${y(points[0][1])}${points.map(([t, v]) => `H${x(t)}V${y(v)}`).join("")}H${right}`;
    if (filled) shape(plot, "path", { class: `area ${kind}`, d: `${path}V${bottom}H${start}Z` });
    shape(plot, "path", { class: `line ${kind}`, d: path });
    for (const [t, v] of dotted ? points : []) shape(plot, "circle", { class: kind, cx: x(t), cy: y(v), r: 4 });
  }
}

// A lane is [name, host, cells], with a letter for the time between each two of `times`.
function laneChart(holder, seconds, times, lanes) {
  const pitch = Math.min(Math.max(Math.floor(480 / lanes.length), 1), 22), depth = pitch * lanes.length;
  const share = (letter) => (letter.toLowerCase().charCodeAt(0) - "a".charCodeAt(0)) / SHADES;
  const isFault = (letter) => letter < "a";
  const describe = (time, y) => {
    const [name, host, cells] = lanes[Math.min(Math.max(Math.floor((y - MARGIN.top) / pitch), 0), lanes.length - 1)];
    const letter = cells[indexAt(times, time)] ?? "a";
    return [host ? `${name} on ${host}` : name, `${Math.round(100 * share(letter))}% busy`].concat(
      isFault(letter) ? ["a fault"] : [],
    );
  };
  const left = 10 + LETTER_WIDTH * Math.max(...lanes.map(([name]) => name.length));
  const { svg, x, right } = frame(holder, seconds, depth + MARGIN.top + MARGIN.bottom, left, describe);
  const canvas = holder.appendChild(document.createElement("canvas")), scale = window.devicePixelRatio;
  Object.assign(canvas, { width: right * scale, height: depth * scale });
  Object.assign(canvas.style, { top: `${MARGIN.top}px`, width: `${right}px`, height: `${depth}px` });
  const pen = canvas.getContext("2d"), thickness = pitch - (pitch > 8 ? 3 : pitch > 3 ? 1 : 0);
  const colour = (name) => getComputedStyle(holder).getPropertyValue(`--${name}`);
  const [idle, busy] = [colour("idle"), colour("busy")];
  const edges = times.map((time) => Math.round(x(time))), faults = [];
  pen.scale(scale, scale);
  lanes.forEach(([name, , cells], lane) => {
    const top = lane * pitch;
    if (lane % Math.ceil(18 / pitch) === 0) {
      shape(svg, "text", { x: left - 8, y: MARGIN.top + top + thickness / 2 + 4, "text-anchor": "end" }, name);
    }
    Object.assign(pen, { fillStyle: idle, globalAlpha: 1 }).fillRect(left, top, right - left, thickness);
    pen.fillStyle = busy;
    for (let k = 0; k < cells.length; k++) {
      pen.globalAlpha = share(cells[k]);
      pen.fillRect(edges[k], top, edges[k + 1] - edges[k], thickness);
      if (isFault(cells[k])) faults.push([(edges[k] + edges[k + 1]) / 2, top + thickness / 2]);
    }
  });
  const mark = Math.max(thickness, 4);
  Object.assign(pen, { fillStyle: colour("fault"), globalAlpha: 1 });
  for (const [across, down] of faults) pen.fillRect(across - 2, down - mark / 2, 4, mark);
}
