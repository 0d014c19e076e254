// The inspection's page: one view of the records, shared by the path, the charts and the marks.

const FEWEST_ROWS = 4;
const byId = (id) => document.getElementById(id);
const everyRow = data.x.map((_, i) => i);
const [first, last] = [data.x[0], data.x.at(-1)];
const showPath = makeScene(byId("scene"));
const goodRows = everyRow.filter((i) => data.good[i]);

// A zoom never goes so deep, or so far into a gap, that no line is left: it takes in the nearest poses.
function widened(from, to) {
  const away = (i) => Math.max(from - data.x[i], data.x[i] - to, 0), middle = (from + to) / 2;
  const order = (a, b) => away(a) - away(b) || Math.abs(data.x[a] - middle) - Math.abs(data.x[b] - middle);
  const nearest = [...goodRows].sort(order).slice(0, FEWEST_ROWS);
  const [low, high] = extent([from, to, ...nearest.map((i) => data.x[i])]);
  return high - low > 1e-6 ? [Math.max(low, first), Math.min(high, last)] : [first, last];
}

const view = {
  zoom(from = first, to = last) {
    [view.from, view.to] = widened(from, to);
    view.rows = everyRow.filter((i) => data.x[i] >= view.from && data.x[i] <= view.to);
    const { shapes, up, step, outside } = pathShapes(view.rows);
    showPath(shapes, { up, scale: step });
    const count = `${outside.length}${data.count > data.x.length ? " or more" : ""}`;
    byId("outside").textContent = outside.length ? `Poses too far away to draw: ${count}, up to ${figure(extent(outside)[1], 3)} m beyond the path.` : "";
    for (const chart of charts) chart.draw();
    if (charts.length) byId("whole").disabled = view.rows.length === everyRow.length;
  },
  point(x) {
    const nearer = (a, b) => (Math.abs(data.x[b] - x) < Math.abs(data.x[a] - x) ? b : a);
    const row = x === null || !view.rows.length ? null : view.rows.reduce(nearer);
    for (const chart of charts) chart.point(row, x);
  },
};
const charts = [...document.querySelectorAll("svg.chart")].map((svg) => makeChart(svg, view));

function listMarks() {
  for (const [kind, from, to, place, count, size] of LISTED) {
    const button = byId("marks").appendChild(document.createElement("button"));
    button.className = `key ${markClass(kind)}`;
    button.textContent = `${place}: ${kind}${count > 1 ? ` × ${count}` : ""}${size && ` (${size})`}`;
    if (data.byTime) button.title = `at ${timeText(from)} s`;
    const room = Math.max(to - from, data.closeUp * (data.count > data.x.length ? 1.01 : 2.5));
    button.addEventListener("click", () => view.zoom(from - room, to + room));
  }
  const more = data.marks.length - data.listed.length;
  byId("marks").append(more ? `and ${more} lesser ones, marked in the charts` : data.marks.length ? "" : "No record is refused or out of place.");
}

byId("copy").addEventListener("click", async () => {
  byId("copied").textContent = await copy(byId("parameters").textContent) ? "copied" : "the browser refused";
});
if (charts.length) {
  listMarks();
  byId("whole").addEventListener("click", () => view.zoom());
  if (data.count > data.x.length) {
    const [rows, records] = [data.x.length, data.count].map((n) => n.toLocaleString("en"));
    byId("thinned").textContent = `${rows} of ${records} records are drawn: the extremes, and those round the listed faults`;
  }
}
view.zoom();
