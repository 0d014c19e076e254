// A small orthographic 3-D drawing in SVG, turned by dragging.

const add = (a, b) => a.map((value, i) => value + b[i]);
const times = (a, factor) => a.map((value) => value * factor);
const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);
const cross = (a, b) => [0, 1, 2].map((i) => a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3]);
const extent = (values) => values.reduce(([a, b], v) => [Math.min(a, v), Math.max(b, v)], [Infinity, -Infinity]);
const UNIT = [[1, 0, 0], [0, 1, 0], [0, 0, 1]];

function rotate(q, v) {
  const twice = times(cross(q, v), 2);
  return add(add(v, times(twice, q[3])), cross(q, twice));
}

function svgElement(tag, attributes, text = "") {
  const element = document.createElementNS(document.querySelector("svg").namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return element;
}

// Returns show(shapes, {up, scale}). A shape is {line | face | dot | text + at, colour, width?,
// dashed?, radius?}; `up` is the axis drawn upward, and `scale` the metres of a scale bar. With no
// middle and radius, the view is fitted to the shapes.
function makeScene(svg, middle, radius) {
  let shapes = [], options = {}, azimuth = 0.6, elevation = 0.42;

  function projection(width, height) {
    const rolled = (v) => v.map((_, i) => v[(i + 5 - (options.up ?? 2)) % 3]);
    const right = rolled([-Math.sin(azimuth), Math.cos(azimuth), 0]);
    const up = rolled([...times([Math.cos(azimuth), Math.sin(azimuth)], -Math.sin(elevation)), Math.cos(elevation)]);
    const points = shapes.flatMap((shape) => shape.line || shape.face || [shape.dot || shape.at]);
    const [[x0, x1], [y0, y1]] = [right, up].map((axis) => (
      middle ? [-radius, radius].map((end) => dot(middle, axis) + end) : extent(points.map((p) => dot(p, axis)))));
    const border = middle ? 0 : 32;
    const zoom = Math.min((width - border) / (x1 - x0), (height - 2 * border) / (y1 - y0));
    const flat = (p) => [width / 2 + zoom * (dot(p, right) - (x0 + x1) / 2), height / 2 - zoom * (dot(p, up) - (y0 + y1) / 2)];
    return { zoom, flat };
  }

  // Inside the picture, and below any label that it would cover.
  function placeLabels(width) {
    const taken = [];
    for (const label of svg.querySelectorAll("text")) {
      let { x, y, width: across, height: tall } = label.getBBox();
      const top = y;
      if (x > width - across - 2) y += tall - 4;  // off the line that it is pushed back onto
      x = Math.max(Math.min(x, width - across - 2), 2);
      while (taken.some((b) => x < b.x + b.across && b.x < x + across && Math.abs(b.y - y) < tall - 1)) y += 4;
      taken.push({ x, y, across });
      label.setAttribute("x", x);
      label.setAttribute("dy", y - top);
    }
  }

  function draw() {
    const { width, height } = svg.getBoundingClientRect(), { zoom, flat } = projection(width, height);
    svg.replaceChildren(...shapes.map((shape) => {
      const style = { class: shape.colour, "stroke-width": shape.width || 1, "stroke-dasharray": shape.dashed ? "7 5" : "none" };
      if (shape.line || shape.face) {
        const points = (shape.line || shape.face).map((p) => flat(p).map((v) => v.toFixed(1))).join(" ");
        return svgElement(shape.line ? "polyline" : "polygon", { ...style, points });
      }
      const [x, y] = flat(shape.dot || shape.at);
      if (shape.dot) return svgElement("circle", { ...style, cx: x, cy: y, r: shape.radius || 6 });
      return svgElement("text", { class: shape.colour, x: x + 8, y: y + 4 }, shape.text);
    }));
    if (options.scale) {
      const end = 4 + zoom * options.scale, y = height - 8;
      svg.append(svgElement("polyline", { class: "w", points: `4,${y - 5} 4,${y} ${end},${y} ${end},${y - 5}` }));
      svg.append(svgElement("text", { class: "scale", x: end + 8, y: y + 2 }, `${Number(options.scale.toPrecision(1))} m`));
    }
    placeLabels(width);
  }

  svg.addEventListener("pointerdown", (event) => svg.setPointerCapture(event.pointerId));
  svg.addEventListener("pointermove", (event) => {
    if (!event.buttons) return;
    azimuth -= event.movementX / 100;
    elevation = Math.max(-1.57, Math.min(1.57, elevation + event.movementY / 100));
    draw();
  });
  new ResizeObserver(draw).observe(svg);
  return (next, how = {}) => { [shapes, options] = [next, how]; draw(); };
}

function floor(middle, step, count) {
  const lines = [];
  for (let i = -count; i <= count; i++) {
    for (const [a, b] of [[UNIT[0], UNIT[1]], [UNIT[1], UNIT[0]]]) {
      const ends = [-count, count].map((end) => add(middle, times(add(times(a, i), times(b, end)), step)));
      lines.push({ line: ends, colour: "floor" });
    }
  }
  return lines;
}
