// The recorded path, some of its frames, and its centre or axis.

const points = data.centre ? [...data.path, data.centre] : data.path;
const [low, high] = [Math.min, Math.max].map((pick) => [0, 1, 2].map((i) => pick(...points.map((p) => p[i]))));
const middle = times(add(low, high), 0.5);
const radius = Math.hypot(...add(high, times(low, -1))) / 2 || 0.1;
const decade = 10 ** Math.floor(Math.log10(radius / 4));
const step = [1, 2, 5, 10].map((k) => k * decade).find((size) => radius / size <= 5);
const ground = [middle[0], middle[1], low[2]];
const count = Math.ceil(0.7 * radius / step);

const shapes = floor(ground, step, count);
shapes.push({ text: `grid ${Number(step.toPrecision(1))} m`, at: add(ground, [count * step, count * step, 0]), colour: "" });
shapes.push({ line: data.path.map((p) => [p[0], p[1], low[2]]), colour: "floor", width: 2 });
for (const frame of data.centre ? data.frames : []) {
  shapes.push({ line: [frame.slice(0, 3), data.centre], colour: "faint" });
}
shapes.push({ line: data.path, colour: "ink", width: 1.4 });
for (const frame of data.frames) {
  const origin = frame.slice(0, 3);
  UNIT.forEach((axis, i) => {
    const tip = add(origin, rotate(frame.slice(3), times(axis, radius / 9)));
    shapes.push({ line: [origin, tip], colour: "xyz"[i], width: 2 });
  });
}
if (data.direction) {
  const ends = [-0.8, 0.8].map((k) => add(data.centre, times(data.direction, k * radius)));
  shapes.push({ line: ends, colour: "centre", width: 3, dashed: true }, { text: "axis", at: ends[1], colour: "centre" });
} else if (data.centre) {
  shapes.push({ dot: data.centre, colour: "centre" }, { text: "centre", at: data.centre, colour: "centre" });
}
makeScene(document.getElementById("scene"), middle, radius * 0.85)(shapes);
