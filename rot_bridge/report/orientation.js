// The calculator's drawing: the turned axes, and the axis that they turn about.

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
