// The calculator's three inputs (text, matrix, quaternion) and its results. The last one edited rules.

const byId = (id) => document.getElementById(id);
const cells = Array.from({ length: 16 }, (_, i) => byId(`m${i}`));
const turnCells = [0, 1, 2, 3].map((i) => byId(`q${i}`));
const show = makeScene(byId("scene"), [0, 0, 0.1], 1.45);
const IDENTITY = cells.map((_, i) => Number(i % 5 === 0));
const axes = () => [...byId("quaternion-order").value];
const inOrder = (quaternion) => axes().map((axis) => quaternion["xyzw".indexOf(axis)]);
let source = fromCells;

// A cell keeps its whole text in `exact`, and shows that only while it is edited.
const valueOf = (cell) => (cell.exact.trim() ? toNumber(replaced("minus", cell.exact, "-").replace(",", ".")) : NaN);

function write(inputs, values) {
  inputs.forEach((cell, i) => {
    cell.exact = String(values?.[i] ?? "");
    fit(cell);
  });
}

// Digits give way, so that the exponent is never out of sight.
function fit(cell) {
  const value = valueOf(cell);
  cell.value = cell.title = cell.exact;
  if (cell === document.activeElement || !Number.isFinite(value)) return;
  for (let digits = 12; digits && cell.scrollWidth > cell.clientWidth; digits--) {
    const short = rounded(value, digits), size = Math.abs(short);
    cell.value = size && (size < 1e-3 || size >= 1e6) ? short.toExponential() : short;
  }
}

function fromCells() {
  return { elements: cells.map(valueOf), notes: [] };
}

function fromTurnCells() {
  const values = [..."xyzw"].map((axis) => valueOf(turnCells[axes().indexOf(axis)]));
  return fromQuaternion({ values, translation: [3, 7, 11].map((i) => valueOf(cells[i]) || 0), notes: [] });
}

function fromQuaternion({ values, translation, notes }) {
  checkQuaternion(values);
  const norm = Math.hypot(...values), elements = elementsOf(values, translation);
  if (Math.abs(norm - 1) > 1e-9) notes.push(`normalised from ${rounded(norm, 9)}`);
  write(cells, elements);
  return { elements, notes };
}

function fromText() {
  write(cells, null);
  const pasted = readPasted(byId("text").value, axes().join("")), { values, notes } = pasted;
  if (values.length === 4) return fromQuaternion(pasted);
  const wanted = byId("matrix-order").value;
  write(cells, arrange(values, wanted));
  const order = decidedOrder(values, wanted);
  write(cells, arrange(values, order));
  return { ...fromCells(), notes: [...notes, `${values.length} numbers, ${order.replace("_", "-")}`] };
}

function update(next = source) {
  source = next;
  if (source !== fromText) byId("text").value = "";
  settings.allowScale = byId("allow-scale").checked;
  let result = {}, notes = [], refusal = null;
  try {
    const input = source();
    notes = input.notes;
    result = analyse(input.elements);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    refusal = error;
  }
  const verdict = byId("verdict"), read = notes.length ? ` Read: ${notes.join("; ")}.` : "";
  verdict.textContent = (refusal ? `Refused: ${refusal.message}.` : "A rigid transform: every check passed.") + read;
  verdict.className = refusal ? "bad" : "";
  verdict.dataset.cause = refusal?.cause ?? "";
  // These cells are an input, so the settings have not acted on them.
  if (source !== fromTurnCells) write(turnCells, refusal ? null : inOrder(quaternionOfCells()));
  turnCells.forEach((cell, i) => { cell.previousSibling.textContent = axes()[i]; });
  showResults({ ...result, quaternion: result.quaternion && inOrder(result.quaternion) }, refusal);
  show(drawing(result));
}

function quaternionOfCells() {
  try {
    return canonical(nearest(checked(cells.map(valueOf)).rotation));
  } catch {  // it is a rotation only once one of its frames has changed hands
    return [];
  }
}

function showResults(result, refusal) {
  byId("axes").textContent = axes().join(", ");
  for (const row of document.querySelectorAll("[data-result]")) {
    const key = row.dataset.result, values = [result[key] ?? []].flat(), output = row.querySelector("output");
    const short = (value) => (key === "error" ? rounded(value, 2) : Number(value.toFixed(key === "matrix" ? 6 : 9)));
    const texts = values.map((value, i) => short(value) + (key === "matrix" || i + 1 === values.length ? "" : ", "));
    output.replaceChildren(...texts.map((text) => Object.assign(document.createElement("span"), { textContent: text })));
    if (!values.length) output.textContent = refusal ? "–" : "none: it does not turn";
    output.dataset.values = JSON.stringify(values);
    for (const button of row.querySelectorAll("button")) {
      const text = formatted(button.dataset.form, row.dataset.name, values, key === "quaternion" && axes());
      button.disabled = !values.length;
      button.onclick = async () => {
        byId("copied").textContent = await copy(text) ? `copied ${row.dataset.name} as ${button.textContent}` : "the browser refused";
      };
    }
  }
}

// Several numbers pasted into a cell go where they are understood.
function paste(event) {
  const text = event.clipboardData.getData("text");
  if (!Number.isNaN(valueOf({ exact: text }))) return;
  event.preventDefault();
  event.target.blur();
  byId("text").value = text;
  update(fromText);
}

// A quarter turn only swaps and negates rows, so it is exact.
function quarterTurn(axis, sign) {
  const before = cells.map(valueOf), after = cells.map((cell) => cell.exact);
  const a = 4 * ((axis + 1) % 3), b = 4 * ((axis + 2) % 3);
  for (let j = 0; j < 3; j++) {
    after[a + j] = -sign * before[b + j];
    after[b + j] = sign * before[a + j];
  }
  setMatrix(after);
}

function setMatrix(elements) {
  write(cells, elements);
  update(fromCells);
}

for (const cell of [...cells, ...turnCells]) {
  cell.exact = "";
  cell.addEventListener("input", () => {
    cell.exact = cell.value;
    update(cells.includes(cell) ? fromCells : fromTurnCells);
  });
  cell.addEventListener("paste", paste);
  cell.addEventListener("focus", () => { fit(cell); cell.select(); });
  cell.addEventListener("blur", () => fit(cell));
  new ResizeObserver(() => fit(cell)).observe(cell);
}
byId("text").addEventListener("input", () => update(fromText));
byId("options").addEventListener("change", () => update());
byId("identity").addEventListener("click", () => setMatrix(IDENTITY));
for (const button of document.querySelectorAll("[data-axis]")) {
  button.addEventListener("click", () => quarterTurn(Number(button.dataset.axis), Number(button.dataset.sign)));
}
byId("matrix-order").value = settings.matrixOrder;
byId("quaternion-order").value = settings.quaternionOrder;
byId("allow-scale").checked = settings.allowScale;
byId("text").value = data.text;
if (data.text) update(fromText);
else setMatrix(IDENTITY);
