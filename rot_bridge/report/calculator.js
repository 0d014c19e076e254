// The calculator's three inputs (text, matrix, quaternion) and its results. The last one edited rules.

const byId = (id) => document.getElementById(id);
const cells = Array.from({ length: 16 }, (_, i) => byId(`m${i}`));
const turnCells = [0, 1, 2, 3].map((i) => byId(`q${i}`));
const show = makeScene(byId("scene"), [0, 0, 0.1], 1.45);
const IDENTITY = cells.map((_, i) => Number(i % 5 === 0));
const axes = () => [...byId("quaternion-order").value];
const inOrder = (quaternion) => axes().map((axis) => quaternion["xyzw".indexOf(axis)]);
const controls = [...document.querySelectorAll("#options select, #options input"), byId("text")];
let source = fromCells;

// A cell keeps its whole text in `exact`, and shows that only while it is edited.
const textOf = (cell) => replaced("minus", cell.exact, "-").replace(",", ".").trim();
const valueOf = (cell) => toNumber(textOf(cell).match(RE.number)?.[1] ?? "nan");
const decimalsIn = (cell) => decimalsOf(textOf(cell));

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

// Each source gives the elements, and the rotation's numbers as they were written.
function fromCells() {
  const elements = cells.map(valueOf);
  return { elements, written: [blockOf(elements), blockOf(cells.map(decimalsIn)), 1], remarks: new Remarks() };
}

function fromTurnCells() {
  const ordered = [..."xyzw"].map((axis) => turnCells[axes().indexOf(axis)]);
  const translation = [3, 7, 11].map((i) => (textOf(cells[i]) ? valueOf(cells[i]) : 0));
  write(blockOf(cells), null);  // or a refusal would leave the last rotation standing
  return fromQuaternion({ values: ordered.map(valueOf), translation, decimals: ordered.map(decimalsIn), factor: 1, remarks: new Remarks() });
}

function fromQuaternion({ values, translation, decimals, factor, remarks }) {
  checkQuaternion(values);
  const elements = elementsOf(values, translation);
  write(cells, elements);
  return { elements, written: [values, decimals, factor], remarks };
}

function fromText() {
  write(cells, null);
  const conventions = { quaternionOrder: axes().join(""), rotationFormat: byId("rotation-format").value, angleUnit: byId("angle-unit").value };
  const pasted = readPasted(byId("text").value, conventions), { values, translation, decimals, factor, remarks } = pasted;
  if (values.length === 4) return fromQuaternion(pasted);
  const wanted = pasted.matrixOrder || byId("matrix-order").value;
  write(cells, arrange(values, wanted, translation));
  const order = decidedOrder(values, wanted), elements = arrange(values, order, translation);
  write(cells, elements);
  remarks.notes.push(`${values.length} numbers, ${order.replace("_", "-")}`);
  return { elements, written: [blockOf(elements), blockOf(arrange(decimals, order)), factor], remarks };
}

function update(next = source) {
  source = next;
  if (source !== fromText) byId("text").value = "";
  settings.allowScale = byId("allow-scale").checked;
  let result = {}, remarks = new Remarks(), refusal = null;
  try {
    const input = source();
    remarks = input.remarks;
    result = analyse(input.elements);
    remarks.onRotation(...input.written);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    refusal = error;
  }
  showVerdict(refusal, remarks);
  // These cells are an input, so the settings have not acted on them.
  if (source !== fromTurnCells) write(turnCells, refusal ? null : inOrder(quaternionOfCells()));
  turnCells.forEach((cell, i) => { cell.previousSibling.textContent = axes()[i]; });
  showResults({ ...result, quaternion: result.quaternion && inOrder(result.quaternion) }, refusal);
  show(drawing(result));
  remember();
}

function showVerdict(refusal, { notes, warnings }) {
  const verdict = byId("verdict"), sentences = warnings.map((text) => `Warning: ${text}.`);
  if (refusal) sentences.unshift(`Refused: ${refusal.message}.`);
  if (!sentences.length) sentences.push("A rigid transform: every check passed.");
  if (notes.length) sentences.push(`Read: ${notes.join("; ")}.`);
  verdict.textContent = sentences.join("\n");
  verdict.className = refusal ? "bad" : warnings.length ? "doubtful" : "";
  verdict.dataset.cause = refusal?.cause ?? "";
}

// On Back, a browser would refill the inputs and tell no script. So it is told not to
// (autocomplete="off"), and the page keeps its inputs in the history's entry.
function remember() {
  const exact = [...cells, ...turnCells].map((cell) => cell.exact);
  const state = { source: source.name, exact, controls: controls.map((control) => [control.value, control.checked]) };
  try {
    history.replaceState(state, "");
  } catch {  // Safari limits how often. Back then shows earlier inputs, with their own results.
  }
}

function restore(state) {
  controls.forEach((control, i) => { [control.value, control.checked] = state.controls[i]; });
  write([...cells, ...turnCells], state.exact);
  update({ fromCells, fromTurnCells, fromText }[state.source]);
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

// Several numbers pasted into a cell go where they are understood, and one stays in its cell.
function paste(event) {
  const text = event.clipboardData.getData("text"), cell = event.target;
  const words = everyMatch("token", plainText(text).replace(/^([^,]*\d),(\d+\s*)$/, "$1.$2")).map(([word]) => word);
  const numbers = words.filter((word) => RE.number.test(word) || RE.like_a_number.test(word));
  if (!numbers.length) return;
  event.preventDefault();
  if (numbers.length === 1) {
    const isPartOfOne = cell.selectionEnd - cell.selectionStart < cell.value.length && /^\d+$/.test(text);
    if (isPartOfOne) cell.setRangeText(text, cell.selectionStart, cell.selectionEnd, "end");
    else cell.value = numbers[0];
    cell.dispatchEvent(new Event("input"));
  } else {
    cell.blur();
    byId("text").value = text;
    update(fromText);
  }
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
byId("rotation-format").value = settings.rotationFormat;
byId("angle-unit").value = settings.angleUnit;
byId("allow-scale").checked = settings.allowScale;
byId("text").value = data.text;
// Not on a reload: the file may have been written anew, with other numbers.
if (history.state && performance.getEntriesByType("navigation")[0]?.type === "back_forward") restore(history.state);
else if (data.text) update(fromText);
else setMatrix(IDENTITY);
