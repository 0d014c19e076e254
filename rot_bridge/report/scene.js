// A small orthographic 3-D drawing in SVG, z up, turned by dragging.

const add = (a, b) => a.map((value, i) => value + b[i]);
const times = (a, factor) => a.map((value) => value * factor);
const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);
const cross = (a, b) => [0, 1, 2].map((i) => a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3]);
const UNIT = [[1, 0, 0], [0, 1, 0], [0, 0, 1]];

function rotate(q, v) {
  const twice = times(cross(q, v), 2);
  return add(add(v, times(twice, q[3])), cross(q, twice));
}

// Returns show(shapes). A shape is {line | face | dot | text + at, colour, width?, dashed?}.
function makeScene(svg, middle, radius) {
  let shapes = [], azimuth = 0.6, elevation = 0.42;

  function draw() {
    const { width, height } = svg.getBoundingClientRect();
    const right = [-Math.sin(azimuth), Math.cos(azimuth), 0];
    const up = [...times([Math.cos(azimuth), Math.sin(azimuth)], -Math.sin(elevation)), Math.cos(elevation)];
    const zoom = Math.min(width, height) / (2 * radius);
    const flat = (point) => {
      const offset = add(point, times(middle, -1));
      return [width / 2 + zoom * dot(offset, right), height / 2 - zoom * dot(offset, up)];
    };
    svg.replaceChildren(...shapes.map((shape) => {
      const tag = shape.line ? "polyline" : shape.face ? "polygon" : shape.dot ? "circle" : "text";
      const element = document.createElementNS(svg.namespaceURI, tag);
      const attributes = { class: shape.colour, "stroke-width": shape.width || 1 };
      if (shape.dashed) attributes["stroke-dasharray"] = "7 5";
      if (shape.line || shape.face) {
        attributes.points = (shape.line || shape.face).map(flat).join(" ");
      } else {
        const [x, y] = flat(shape.dot || shape.at);
        Object.assign(attributes, shape.dot ? { cx: x, cy: y, r: 6 } : { x: x + 8, y: y + 4 });
        element.textContent = shape.text || "";
      }
      for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
      return element;
    }));
  }

  svg.addEventListener("pointerdown", (event) => svg.setPointerCapture(event.pointerId));
  svg.addEventListener("pointermove", (event) => {
    if (!event.buttons) return;
    azimuth -= event.movementX / 100;
    elevation = Math.max(-1.57, Math.min(1.57, elevation + event.movementY / 100));
    draw();
  });
  new ResizeObserver(draw).observe(svg);
  return (next) => { shapes = next; draw(); };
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
