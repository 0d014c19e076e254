// A result as text, numpy or YAML, with every digit; and putting it on the clipboard.

// YAML 1.1 and ROS take a number for a float only if it has a point.
const asFloat = (value) => String(value + 0).replace(/^(-?\d+)(?=e|$)/, "$1.0");

// `axes` are a quaternion's, in the order of `values`. Each form of it pastes back as it is.
function formatted(form, name, values, axes) {
  const floats = values.map(asFloat);
  const rowsOf = (list) => (list.length === 16 ? [0, 4, 8, 12].map((i) => list.slice(i, i + 4)) : [list]);
  const rows = rowsOf(floats).map((row) => row.join(", "));
  if (form === "text") return rowsOf(values).map((row) => row.join(" ")).join("\n");
  if (form === "numpy") {
    if (values.length === 1) return floats[0];
    const array = rows.length > 1 ? `[${rows.map((row) => `[${row}]`).join(",\n          ")}]` : `[${rows[0]}]`;
    return `np.array(${array})${axes ? `  # ${axes.join(", ")}` : ""}`;
  }
  if (axes) return `${name}: {${axes.map((axis, i) => `${axis}: ${floats[i]}`).join(", ")}}`;
  return `${name}: ${values.length === 1 ? floats[0] : `[${rows.join(`,\n${" ".repeat(name.length + 3)}`)}]`}`;
}

async function copy(text) {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {  // a page served over plain http has only the older way
    const area = document.body.appendChild(Object.assign(document.createElement("textarea"), { value: text }));
    area.select();
    const isDone = document.execCommand("copy");
    area.remove();
    return isDone;
  }
}
