// Line charts of data.series in SVG, drawn in pixels so that text keeps its size.

const MARGIN = { left: 58, right: 12, top: 8, bottom: 38 };
const MOST_BANDS = 40, LANE = 5;
const BREAKS = new Set(data.breaks);
const figure = (value, digits = 6) => String(Number(value.toPrecision(digits)));
const markClass = (kind) => (kind.startsWith("refused") ? "refused" : kind.split(" ").pop());
const offsetOf = (name) => data.origin["xyz".indexOf(name)] || 0;

// The largest of 1, 2 or 5 times a power of ten that is within `most`.
function roundStep(most) {
  const decade = 10 ** Math.floor(Math.log10(most));
  return decade * ([5, 2].find((k) => k * decade <= most) || 1);
}

function ticks(low, high, most) {
  const step = roundStep(2.2 * (high - low) / most), first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, i) => (first + i) * step);
}

function tickText(value) {
  const size = Math.abs(value);
  return size && (size < 1e-4 || size >= 1e7) ? Number(value.toPrecision(4)).toExponential() : figure(value, 10);
}

// The rows that have a value in this series, in runs that a line may join.
function runsOf(name, rows) {
  const runs = [[]], values = data.series[name], dots = name === "interval";
  for (const i of rows) {
    const has = values[i] !== null && (data.good[i] || dots);
    if ((dots || BREAKS.has(i)) && runs.at(-1).length) runs.push([]);
    if (has) runs.at(-1).push(i);
  }
  return runs.filter((run) => run.length);
}

// Returns {draw, point}. `view` is {from, to, rows}; the chart calls its zoom and point.
function makeChart(svg, view) {
  const lines = svg.dataset.series.split(" ").map((pair) => pair.split(":"));
  const readout = svg.nextElementSibling, isPosition = lines[0][0] === "x";
  let width, height, across, cursor, band, grabbed = null;

  function put(tag, attributes, text = "") {
    return svg.appendChild(svgElement(tag, attributes, text));
  }

  // Far from the origin the three coordinates would be three flat lines, so each starts at 0.
  function range(runs) {
    const spans = lines.map(([name], k) => extent(runs[k].flat().map((i) => data.series[name][i])));
    const shifted = (shifts) => extent(spans.flatMap((span, k) => span.map((v) => v + shifts[k])).filter(isFinite));
    let shifts = lines.map(([name]) => offsetOf(name)), [low, high] = shifted(shifts);
    const moved = Math.max(...spans.map(([a, b]) => b - a));
    const relative = isPosition && moved > 0 && Math.max(high - low, Math.abs(high)) > 8 * moved;
    if (relative) [low, high] = shifted(shifts = lines.map(([name], k) => -data.series[name][runs[k][0][0]]));
    if (lines.length === 4) [low, high] = [-1, 1];
    if (lines.length === 1) low = Math.min(low, 0);
    if (!(high > low)) [low, high] = isFinite(low) ? [low, low + 1] : [0, 1];
    return { shifts, relative, low: low - (low && 0.04 * (high - low)), high: high + 0.06 * (high - low) };
  }

  function draw() {
    ({ width, height } = svg.getBoundingClientRect());
    const [left, right, top, bottom] = [MARGIN.left, width - MARGIN.right, MARGIN.top, height - MARGIN.bottom];
    const runs = lines.map(([name]) => runsOf(name, view.rows)), { shifts, relative, low, high } = range(runs);
    const within = (value, a, b) => Math.min(Math.max(value, a), b);
    across = (x) => within(left + (right - left) * (x - view.from) / (view.to - view.from), left, right);
    const down = (y) => within(bottom - (bottom - top) * (y - low) / (high - low), top, bottom);

    svg.replaceChildren();
    for (const y of ticks(low, high, 6)) {
      put("line", { class: "grid", x1: left, x2: right, y1: down(y), y2: down(y) });
      put("text", { x: left - 6, y: down(y) + 4, "text-anchor": "end" }, tickText(y));
    }
    // Many bands would hide the lines, so then each kind has a lane along the top.
    const marks = data.marks.filter((m) => m[2] >= view.from && m[1] <= view.to);
    const crowded = marks.length > MOST_BANDS, kinds = [...new Set(marks.map(([kind]) => markClass(kind)))];
    for (const [kind, first, last] of marks) {
      const [y, tall] = crowded ? [LANE * kinds.indexOf(markClass(kind)), LANE - 1] : [top, bottom - top];
      put("rect", { class: `mark ${markClass(kind)}`, x: across(first) - 1.5, width: across(last) - across(first) + 3, y, height: tall });
    }
    for (const x of ticks(view.from, view.to, Math.max((right - left) / 75, 3))) {
      const anchor = across(x) > right - 12 ? "end" : "middle";
      if (data.byTime || Number.isInteger(x)) put("text", { x: across(x), y: bottom + 16, "text-anchor": anchor }, figure(x, 11));
    }
    const label = (data.byTime ? "seconds" : "record") + (relative ? "; each from its first value" : "");
    put("text", { x: (left + right) / 2, y: height - 4, "text-anchor": "middle" }, label);
    lines.forEach(([name, colour], k) => {
      const at = (i) => `${across(data.x[i]).toFixed(1)} ${down(data.series[name][i] + shifts[k]).toFixed(1)}`;
      put("path", { class: `series ${colour} ${name}`, d: runs[k].map((run) => `M${run.map(at).join("L")}h0`).join("") });
      const strays = data.stray.filter((i) => data.x[i] >= view.from && data.x[i] <= view.to);
      if (lines.length > 1 && !crowded) put("path", { class: `stray ${colour}`, d: strays.map((i) => `M${at(i)}h0`).join("") });
    });
    band = put("rect", { class: "selection", y: top, height: bottom - top, width: 0 });
    cursor = put("line", { class: "cursor", y1: top, y2: bottom, visibility: "hidden" });
  }

  function point(row, x) {
    cursor.setAttribute("visibility", row === null ? "hidden" : "visible");
    readout.hidden = row === null;
    if (row === null) return;
    for (const end of ["x1", "x2"]) cursor.setAttribute(end, across(data.x[row]));
    const values = lines.filter(([name]) => data.series[name][row] !== null).map(([name, colour]) => {
      const value = data.series[name][row] + offsetOf(name);
      return (colour === "ink" ? "" : `${colour} `) + figure(isPosition ? Number(value.toFixed(6)) : value, 12);
    });
    const near = ([, first, last]) => (first <= x && x <= last) || (first === last && first === data.x[row]);
    const kinds = new Set(data.marks.filter(near).map(([kind]) => kind));
    const when = data.byTime ? [`${figure(data.x[row], 9)} s`] : [];
    readout.textContent = [[data.places[row], ...when].join(", "), ...kinds, values.join(", ")].filter(Boolean).join(" · ");
  }

  function xOf(event) {
    const share = (event.clientX - svg.getBoundingClientRect().left - MARGIN.left) / (width - MARGIN.left - MARGIN.right);
    return view.from + Math.min(Math.max(share, 0), 1) * (view.to - view.from);
  }

  svg.addEventListener("pointerdown", (event) => {
    svg.setPointerCapture(event.pointerId);
    view.point(grabbed = xOf(event));
  });
  svg.addEventListener("pointermove", (event) => {
    view.point(xOf(event));
    if (grabbed === null) return;
    const [a, b] = extent([grabbed, xOf(event)]).map(across);
    band.setAttribute("x", a);
    band.setAttribute("width", b - a);
  });
  for (const name of ["pointerup", "pointercancel"]) {
    svg.addEventListener(name, () => { grabbed = null; band.setAttribute("width", 0); });
  }
  svg.addEventListener("pointerup", (event) => {
    const [a, b] = extent([grabbed ?? xOf(event), xOf(event)]);
    if (across(b) - across(a) > 6) view.zoom(a, b);
  }, { capture: true });
  svg.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && view.point(null));
  svg.addEventListener("dblclick", () => view.zoom());
  new ResizeObserver(draw).observe(svg);
  return { draw, point };
}
