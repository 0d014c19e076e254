// A result as text, numpy or YAML, with every digit.

// YAML 1.1 and ROS take a number for a float only if it has a point.
const asFloat = (value) => String(value + 0).replace(/^(-?\d+)(?=e|$)/, "$1.0");

// `axes` are a quaternion's, in the order of `values`. Each form of it pastes back as it is.
function formatted(form, name, values, axes) {
  const floats = values.map(asFloat);
  const rowsOf = (list) => (list.length === 16 ? [0, 4, 8, 12].map((i) => list.slice(i, i + 4)) : [list]);
  const rows = rowsOf(floats).map((row) => row.join(", "));
  const order = values.length === 16 ? "  # row-major" : "";
  if (form === "text") return rowsOf(values).map((row) => row.join(" ")).join("\n");
  if (form === "numpy") {
    if (values.length === 1) return floats[0];
    const array = rows.length > 1 ? `[${rows.map((row) => `[${row}]`).join(",\n          ")}]` : `[${rows[0]}]`;
    return `np.array(${array})${axes ? `  # ${axes.join(", ")}` : order}`;
  }
  if (axes) return `${name}: {${axes.map((axis, i) => `${axis}: ${floats[i]}`).join(", ")}}`;
  return `${name}: ${values.length === 1 ? floats[0] : `[${rows.join(`,\n${" ".repeat(name.length + 3)}`)}]`}${order}`;
}
