// The calculator's cells, buttons and drawing.

const byId = (id) => document.getElementById(id);
const cells = Array.from({ length: 16 }, (_, i) => byId(`m${i}`));
const show = makeScene(byId("scene"), [0, 0, 0.1], 1.45);
const IDENTITY = cells.map((_, i) => Number(i % 5 === 0));
const NUMBER = /(?<![\w.])[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|[-+]?\b(?:nan|inf)\b/gi;

const read = () => cells.map((cell) => (cell.value.trim() ? Number(cell.value.replace("\u2212", "-")) : NaN));

function write(values) {
  values.forEach((value, i) => { cells[i].value = value; });
  update();
}

function update() {
  const result = analyse(read());
  const verdict = byId("verdict");
  verdict.textContent = result.cause ? `Refused: ${result.problem}.` : "A rigid transform: every check passed.";
  verdict.className = result.cause ? "bad" : "";
  verdict.dataset.cause = result.cause || "";
  for (const key of ["quaternion", "axis", "angle", "point", "slide", "error"]) {
    const values = result[key] === undefined ? [] : [result[key]].flat();
    const short = (value) => (key === "error" ? Number(value.toPrecision(2)) : Number(value.toFixed(9)));
    byId(key).textContent = values.map(short).join(", ") || (result.cause ? "–" : "none: it does not turn");
    byId(key).dataset.values = JSON.stringify(values);
  }
  show(drawing(result));
}

function drawing({ quaternion, axis, angle }) {
  const origin = [0, 0, 0], shapes = floor(origin, 0.25, 4);
  UNIT.forEach((tip, i) => {
    shapes.push({ line: [origin, times(tip, 1.25)], colour: "faint", width: 1.5 });
    shapes.push({ text: "xyz"[i], at: times(tip, 1.28), colour: "" });
  });
  if (!quaternion) return shapes;
  const body = UNIT.map((tip) => rotate(quaternion, tip));
  body.forEach((tip, i) => {
    const [a, b] = [1, 2].map((k) => times(body[(i + k) % 3], 0.45)), lift = times(tip, 0.45);
    shapes.push({ face: [lift, add(lift, a), add(lift, add(a, b)), add(lift, b)], colour: "xyz"[i] });
  });
  body.forEach((tip, i) => {
    shapes.push({ line: [origin, tip], colour: "xyz"[i], width: 4 }, { text: `${"xyz"[i]}′`, at: tip, colour: "xyz"[i] });
  });
  if (axis) {
    const across = UNIT.map((other) => cross(axis, other)).sort((a, b) => dot(b, b) - dot(a, a))[0];
    const spoke = times(across, 0.2 / Math.hypot(...across)), hub = times(axis, 1.1);
    const arc = Array.from({ length: 33 }, (_, i) => {
      const half = (angle * Math.PI / 360) * (i / 32);
      return add(hub, rotate([...times(axis, Math.sin(half)), Math.cos(half)], spoke));
    });
    shapes.push({ line: [times(axis, -1.1), times(axis, 1.4)], colour: "centre", width: 2, dashed: true });
    shapes.push({ line: arc, colour: "centre", width: 2 }, { dot: arc[32], colour: "centre" });
    shapes.push({ text: `axis, ${Number(angle.toFixed(1))}°`, at: times(axis, -1.1), colour: "centre" });
  }
  return shapes;
}

function paste(event) {
  const v = event.clipboardData.getData("text").replaceAll("\u2212", "-").match(NUMBER) || [];
  const rows = v.length === 9 ? [0, 3, 6].flatMap((i) => [...v.slice(i, i + 3), 0]) : v;
  if (rows.length !== 12 && rows.length !== 16) return;
  event.preventDefault();
  write([...rows, 0, 0, 0, 1].slice(0, 16));
}

// A quarter turn only swaps and negates rows, so it is exact.
function quarterTurn(axis, sign) {
  const before = read(), after = cells.map((cell) => cell.value);
  const a = 4 * ((axis + 1) % 3), b = 4 * ((axis + 2) % 3);
  for (let j = 0; j < 3; j++) {
    after[a + j] = -sign * before[b + j] + 0;
    after[b + j] = sign * before[a + j] + 0;
  }
  write(after);
}

byId("matrix").addEventListener("input", update);
byId("matrix").addEventListener("paste", paste);
byId("identity").addEventListener("click", () => write(IDENTITY));
for (const button of document.querySelectorAll("[data-axis]")) {
  button.addEventListener("click", () => quarterTurn(Number(button.dataset.axis), Number(button.dataset.sign)));
}
write(data.elements);
