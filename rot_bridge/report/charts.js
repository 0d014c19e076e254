// Line charts of data.series in SVG, drawn in pixels so that text keeps its size.

const MARGIN = { left: 58, right: 12, top: 8, bottom: 38 };
const MOST_BANDS = 40, LANE = 5, MOST_SIZES = 6;
const BREAKS = new Set(data.breaks);
const figure = (value, digits = 6) => String(Number(value.toPrecision(digits)));
const markClass = (kind) => (kind.startsWith("refused") ? "refused" : kind.split(" ").pop());
const LISTED = new Set(data.listed.map((i) => data.marks[i]));
const STRAYS = new Map(data.stray.map((row, k) => [row, { size: data.straySizes[k], metres: data.strayMetres[k] }]));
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

// The file's own time, of seconds since data.epoch. Their sum would round a date's last digits.
function timeText(seconds) {
  const whole = Math.floor(seconds + 5e-10);
  if (data.epoch + whole < 0) return figure(data.epoch + seconds, 13);
  return data.epoch + whole + Math.abs(seconds - whole).toFixed(9).slice(1).replace(/\.?0+$/, "");
}

// Removes each text that covers an earlier one, or sticks out of `left` to `right`.
function keepApart(texts, left, right) {
  const taken = [];
  for (const text of texts) {
    const { x, y, width, height } = text.getBBox();
    const covers = taken.some((b) => x < b.x + b.width + 6 && b.x < x + width + 6 && Math.abs(b.y - y) < height);
    if (covers || x < left || x + width > right) text.remove();
    else taken.push({ x, y, width });
  }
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
      const text = put("text", { x: left - 6, y: down(y) + 4, "text-anchor": "end" }, tickText(y));
      if (text.getBBox().x < 0) text.setAttribute("textLength", left - 6);
    }
    // Many bands would hide the lines, so then all but the worst go in a lane along the top.
    const marks = data.marks.filter((m) => m[2] >= view.from && m[1] <= view.to);
    const crowded = marks.length > MOST_BANDS, kinds = [...new Set(marks.map(([kind]) => markClass(kind)))];
    for (const mark of marks) {
      const [kind, first, last] = mark;
      const [y, tall] = crowded && !LISTED.has(mark) ? [LANE * kinds.indexOf(markClass(kind)), LANE - 1] : [top, bottom - top];
      put("rect", { class: `mark ${markClass(kind)}`, x: across(first) - 1.5, width: across(last) - across(first) + 3, y, height: tall });
    }
    drawTimes(left, right, bottom);
    const label = (data.byTime ? "the file's time (s)" : "record") + (relative ? "; lines start at 0" : "");
    put("text", { x: (left + right) / 2, y: height - 4, "text-anchor": "middle" }, label);
    lines.forEach(([name, colour], k) => {
      const at = (i) => `${across(data.x[i]).toFixed(1)} ${down(data.series[name][i] + shifts[k]).toFixed(1)}`;
      put("path", { class: `series ${colour} ${name}`, d: runs[k].map((run) => `M${run.map(at).join("L")}h0`).join("") });
    });
    if (lines.length > 1) drawStrays((name, i, k) => data.series[name][i] + shifts[k], down, low, high);
    band = put("rect", { class: "selection", y: top, height: bottom - top, width: 0 });
    cursor = put("line", { class: "cursor", y1: top, y2: bottom, visibility: "hidden" });
  }

  // On round values of the file's own time, and as many as their digits leave room for.
  function drawTimes(left, right, bottom) {
    const textOf = data.byTime ? timeText : String, shift = data.byTime ? data.epoch % 1e6 : 0;
    const digits = textOf(Math.ceil(view.to)).length + Math.max(2 - Math.floor(Math.log10(view.to - view.from)), 0);
    const room = Math.max((right - left) / Math.max(75, 11 * digits), 4);
    const values = ticks(view.from + shift, view.to + shift, room).map((x) => Number((x - shift).toFixed(9)));
    const texts = values.filter((x) => data.byTime || Number.isInteger(x)).map((x) => {
      put("line", { class: "tick", x1: across(x), x2: across(x), y1: bottom, y2: bottom + 4 });
      const text = put("text", { class: "time", x: across(x), y: bottom + 17, "text-anchor": "middle" }, textOf(x));
      const box = text.getBBox();
      text.setAttribute("dx", Math.min(width - box.x - box.width - 1, 0) + Math.max(1 - box.x, 0));
      return text;
    });
    keepApart(texts, 0, width);
  }

  // A glitch is a dot. One that is off the scale is an arrow at the edge, with its size beside it.
  function drawStrays(valueOf, down, low, high) {
    const rows = data.stray.filter((i) => data.x[i] >= view.from && data.x[i] <= view.to), edges = new Map();
    lines.forEach(([name, colour], k) => {
      const dots = [], arrows = [];
      for (const i of rows) {
        const value = valueOf(name, i, k), at = `M${across(data.x[i]).toFixed(1)} ${down(value).toFixed(1)}`;
        const way = (value > high) - (value < low), beyond = Math.max(value - high, low - value);
        if (way) arrows.push(`${at}l5 ${9 * way}h-10z`);
        else dots.push(`${at}h0`);
        if (way && !(edges.get(i)?.beyond > beyond)) edges.set(i, { way, beyond, y: down(value) });
      }
      put("path", { class: `stray ${colour}${rows.length > MOST_BANDS ? " many" : ""}`, d: dots.join("") });
      put("path", { class: `beyond ${colour}`, d: arrows.join("") });
    });
    const worst = [...edges].filter(([i]) => STRAYS.get(i).metres).sort(([a], [b]) => STRAYS.get(b).metres - STRAYS.get(a).metres);
    keepApart(worst.slice(0, MOST_SIZES).map(([i, { way, y }]) => {
      const x = across(data.x[i]), isLeft = x < (MARGIN.left + width) / 2;
      const place = { x: x + (isLeft ? -5 : 5), y: y + (way > 0 ? 22 : -13), "text-anchor": isLeft ? "start" : "end" };
      return put("text", { class: "size", ...place }, `${STRAYS.get(i).metres} m off`);
    }), MARGIN.left - 6, width);
  }

  function point(row, x) {
    cursor.setAttribute("visibility", row === null ? "hidden" : "visible");
    readout.textContent = "";
    if (row === null) return;
    for (const end of ["x1", "x2"]) cursor.setAttribute(end, across(data.x[row]));
    const values = lines.filter(([name]) => data.series[name][row] !== null).map(([name, colour]) => {
      const value = data.series[name][row] + offsetOf(name);
      return (colour === "ink" ? "" : `${colour} `) + figure(isPosition ? Number(value.toFixed(6)) : value, 12);
    });
    const near = ([, first, last]) => (first <= x && x <= last) || (first === last && first === data.x[row]);
    const kinds = new Set(data.marks.filter(near).map(([kind, , , , , size]) => {
      const own = kind === "glitch" ? STRAYS.get(row)?.size : size;
      return own ? `${kind} (${own})` : kind;
    }));
    const seconds = (data.byTime ? data.x : data.times)?.[row], when = seconds === undefined ? [] : [`${timeText(seconds)} s`];
    readout.textContent = [[data.places[row], ...when].join(", "), ...kinds, values.length && `${values.join(", ")} ${svg.dataset.unit}`.trim()].filter(Boolean).join(" · ");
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
