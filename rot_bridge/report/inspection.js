// The inspection's page: one view of the records, shared by the path, the charts and the marks.

const byId = (id) => document.getElementById(id);
const everyRow = data.x.map((_, i) => i);
const [first, last] = [data.x[0], data.x.at(-1)];
const showPath = makeScene(byId("scene"));

const view = {
  zoom(from = first, to = last) {
    [view.from, view.to] = [Math.max(from, first), Math.min(to, last)];
    view.rows = everyRow.filter((i) => data.x[i] >= view.from && data.x[i] <= view.to);
    const { shapes, up, step, outside } = pathShapes(view.rows);
    showPath(shapes, { up, scale: step });
    byId("outside").textContent = outside ? `Poses too far away to draw: ${outside}${data.count > data.x.length ? " or more" : ""}.` : "";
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
  for (const [kind, from, to, place, count] of data.listed.map((i) => data.marks[i])) {
    const button = byId("marks").appendChild(document.createElement("button"));
    button.className = `key ${markClass(kind)}`;
    button.textContent = `${place}: ${kind}${count > 1 ? ` × ${count}` : ""}`;
    const room = Math.max(to - from, data.closeUp * (data.count > data.x.length ? 1.01 : 2.5));
    button.addEventListener("click", () => view.zoom(from - room, to + room));
  }
  const more = data.marks.length - data.listed.length;
  byId("marks").append(more ? `and ${more} more, marked in the charts` : data.marks.length ? "" : "No record is refused or out of place.");
}

if (charts.length) {
  listMarks();
  byId("whole").addEventListener("click", () => view.zoom());
  if (data.count > data.x.length) {
    const [rows, records] = [data.x.length, data.count].map((n) => n.toLocaleString("en"));
    byId("thinned").textContent = `${rows} of ${records} records are drawn: the extremes, and those round the listed faults`;
  }
}
view.zoom();
