// The recorded path in three dimensions, with some of its frames and its tip or axis.

const positionAt = (i) => ["x", "y", "z"].map((name) => data.series[name][i]);
const minus = (a, b) => add(a, times(b, -1));
const sizeOf = (points) => Math.hypot(...[0, 1, 2].map((k) => extent(points.map((p) => p[k]))).map(([a, b]) => b - a));

// The runs of unbroken motion, less any that is so far from the longest that the rest would be a dot.
// A run is drawn whole or not at all, so a body that mostly rests keeps what motion it has.
function nearRuns(rows) {
  const runs = runsOf("x", rows), longest = runs.reduce((a, b) => (b.length > a.length ? b : a));
  const reach = 20 * runs.reduce((most, run) => Math.max(most, sizeOf(run.map(positionAt))), 1);
  const sizes = runs.map((run) => Math.hypot(...minus(positionAt(run[0]), positionAt(longest[0]))));
  const far = runs.filter((_, n) => sizes[n] > reach);
  return far.flat().length < 0.25 * runs.flat().length ? runs.filter((_, n) => sizes[n] <= reach) : runs;
}

// A dozen rows, spread along the way that the body goes and turns, and not bunched where it rests.
function spread(rows, size) {
  const turnAt = (i) => [..."xyzw"].map((axis) => data.series[`q${axis}`][i]);
  const apart = (i, j) => Math.hypot(...minus(positionAt(i), positionAt(j))) / size + 1 - Math.abs(dot(turnAt(i), turnAt(j)));
  const picked = [rows[0]], nearest = rows.map(() => Infinity);
  while (picked.length < Math.min(12, rows.length)) {
    rows.forEach((i, n) => { nearest[n] = Math.min(nearest[n], apart(i, picked.at(-1))); });
    picked.push(rows[nearest.indexOf(extent(nearest)[1])]);
  }
  return picked;
}

// Which axis is drawn upward: z, unless the motion turns about another or lies flat across it.
function upAxis(sizes) {
  if (data.direction) return data.direction.map(Math.abs).indexOf(Math.max(...data.direction.map(Math.abs)));
  const [least, second] = [...sizes].sort((a, b) => a - b);
  return !data.centre && least < 0.2 * second ? sizes.indexOf(least) : 2;
}

function pathShapes(rows) {
  const all = rows.filter((i) => data.good[i]);
  if (!all.length) return { shapes: [], outside: [] };
  const kept = nearRuns(rows), shown = kept.flat();
  const single = data.good.filter(Boolean).length === 1;
  const anchor = single ? times(data.origin, -1) : data.centre;
  const points = [...shown.map(positionAt), ...(anchor ? [anchor] : [])];
  const bounds = [0, 1, 2].map((k) => extent(points.map((p) => p[k])));
  const sizes = bounds.map(([a, b]) => b - a), size = Math.hypot(...sizes) || 0.1, up = upAxis(sizes);

  // A floor on whole steps of the grid, with the parent's axes at its far corner.
  const step = roundStep(size / 5), shapes = [];
  const pitch = (k) => (k === up ? step / 10 : step);
  const snap = (k, round, value) => round((value + data.origin[k]) / pitch(k)) * pitch(k) - data.origin[k];
  const low = bounds.map(([a], k) => snap(k, Math.floor, a));
  const high = bounds.map(([, b], k) => Math.max(snap(k, Math.ceil, b), low[k] + step));
  const moved = (point, k, value) => point.map((old, j) => (j === k ? value : old));
  for (const k of [0, 1, 2]) {
    for (let at = low[k]; k !== up && at < high[k] + step / 2; at += step) {
      const other = 3 - up - k, start = moved(low, k, at);
      shapes.push({ line: [start, moved(start, other, high[other])], colour: "floor" });
    }
  }
  const runs = kept.map((run) => run.map(positionAt));
  shapes.push(...runs.map((run) => ({ line: run.map((p) => moved(p, up, low[up])), colour: "floor", width: 2 })));
  const labels = [0, 1, 2].map((k) => {
    const end = moved(low, k, high[k]);
    shapes.push({ line: [low, end], colour: "xyz"[k] });
    return { text: `${"xyz"[k]} = ${figure(Number((high[k] + data.origin[k]).toFixed(9)), 12)} m`, at: end, colour: "xyz"[k] };
  });

  const frames = spread(shown, size);
  for (const i of anchor ? frames : []) shapes.push({ line: [positionAt(i), anchor], colour: "faint" });
  shapes.push(...runs.map((run) => ({ line: [run[0], ...run], colour: "ink", width: shown.length > 4000 ? 0.6 : 1.4 })));
  for (const i of frames) {
    const q = [..."xyzw"].map((axis) => data.series[`q${axis}`][i]);
    UNIT.forEach((axis, k) => {
      const tip = add(positionAt(i), rotate(q, times(axis, size / (single ? 4 : 18))));
      shapes.push({ line: [positionAt(i), tip], colour: "xyz"[k], width: single ? 3.5 : 2 });
    });
  }
  const strays = data.stray.filter((i) => i >= rows[0] && i <= rows.at(-1)).map(positionAt);
  const isNear = (p) => p.every((v, k) => v > low[k] - step && v < high[k] + step);
  shapes.push(...strays.filter(isNear).map((p) => ({ dot: p, colour: "glitch", radius: 4 })));

  const named = (text, at, colour) => labels.push({ dot: at, colour }, { text, at, colour });
  if (single) named("origin", anchor, "ink");
  else ["start", "end"].forEach((text, n) => named(text, positionAt(shown.at(-n)), text));
  if (data.direction) {
    const ends = [-0.4, 0.4].map((k) => add(anchor, times(data.direction, k * size)));
    labels.push({ line: ends, colour: "centre", width: 3, dashed: true }, { text: "axis", at: ends[1], colour: "centre" });
  } else if (data.centre) {
    named("tip", anchor, "centre");
  }
  const drawn = new Set(shown), outside = [...all.filter((i) => !drawn.has(i)).map(positionAt), ...strays.filter((p) => !isNear(p))];
  const beyond = (p) => Math.hypot(...p.map((v, k) => Math.max(bounds[k][0] - v, v - bounds[k][1], 0)));
  return { shapes: [...shapes, ...labels], up, step, outside: outside.map(beyond) };
}
