// The library's checks, `nearest`, settings and screw for one matrix. A test holds it to `calc`.

const settings = data.settings;
const columnsOf = (e) => [0, 1, 2].map((j) => [e[j], e[4 + j], e[8 + j]]);
const canonical = (q) => times(q, Math.sign(q[3] || q[0] || q[1] || q[2]));
const blockOf = (e) => [0, 1, 2, 4, 5, 6, 8, 9, 10].map((i) => e[i]);

// 16 row-major elements from 16 or 12, or from 9 and a translation.
function arrange(values, order, translation = [0, 0, 0]) {
  const width = values.length === 9 ? 3 : 4, height = values.length / width;
  return Array.from({ length: 16 }, (_, place) => {
    const i = place >> 2, j = place % 4;
    if (i >= height || j >= width) return translation[i] ?? Number(i === j);
    return values[order === "column_major" ? j * height + i : i * width + j];
  });
}

// Exact for quarter turns, since it divides last.
function elementsOf(quaternion, t = [0, 0, 0]) {
  const [x, y, z, w] = times(quaternion, 1 / Math.max(...quaternion.map(Math.abs))), n = x * x + y * y + z * z + w * w;
  return [
    (w * w + x * x - y * y - z * z) / n, 2 * (x * y - z * w) / n, 2 * (x * z + y * w) / n, t[0],
    2 * (x * y + z * w) / n, (w * w - x * x + y * y - z * z) / n, 2 * (y * z - x * w) / n, t[1],
    2 * (x * z - y * w) / n, 2 * (y * z + x * w) / n, (w * w - x * x - y * y + z * z) / n, t[2],
    0, 0, 0, 1,
  ];
}

function checkQuaternion(q) {
  const norm = Math.hypot(...q);
  if (!q.every(Number.isFinite)) throw new Refusal("non_finite", "the quaternion holds what is not a finite number");
  if (!norm) throw new Refusal("zero", "the quaternion is all zero");
  if (!settings.allowScale && !(Math.abs(norm * norm - 1) <= settings.tolerance)) {
    throw new Refusal("scaled", `not a unit quaternion (norm ${rounded(norm, 6)}). Is it one row of a matrix? If not, allow scale`);
  }
}

// The rotation that is left of the elements once any allowed scale is gone, and its error.
function checked(e) {
  const homogeneous = (v) => v.every((value, i) => Math.abs(value - (i === 3)) <= data.lastRowTolerance);
  const bad = e.findIndex((value) => !Number.isFinite(value)), columns = columnsOf(e);
  if (bad >= 0) throw new Refusal("non_finite", `${bad % 4 === 3 && bad < 12 ? `the translation's ${"xyz"[bad >> 2]}` : `row ${bad >> 2}, column ${bad % 4}`} is not a finite number`);
  if (columns.flat().every((value) => value === 0)) throw new Refusal("zero", "the rotation part is all zero");
  if (!homogeneous(e.slice(12))) {
    throw homogeneous([e[3], e[7], e[11], e[15]])
      ? new Refusal("transposed", "the last row is not 0 0 0 1, but the last column is: it looks transposed")
      : new Refusal("last_row", "the last row is not 0 0 0 1");
  }
  const lengths = columns.map((column) => Math.hypot(...column));
  const unit = columns.map((column, i) => column.map((value) => value / lengths[i] || 0));
  const volume = dot(unit[0], cross(unit[1], unit[2]));
  const rotation = settings.allowScale ? unit : columns, error = orthogonalityError(rotation);
  if (volume > 2e-15 && error <= settings.tolerance) return { rotation: arrange(rotation.flat(), "column_major"), error };
  if (Math.abs(volume) < 1e-4) throw new Refusal("singular", "it is singular: its columns do not span three dimensions");
  if (volume < 0) {
    throw new Refusal("mirrored", `it is mirrored (det = ${rounded(volume * lengths[0] * lengths[1] * lengths[2], 4)}): one axis is flipped`);
  }
  if (orthogonalityError(unit) <= Math.max(settings.tolerance, 1e-15) && error > 1e-14) {
    throw new Refusal("scaled", `it is scaled (columns of length ${lengths.map((v) => rounded(v, 4)).join(", ")})`);
  }
  throw new Refusal("not_orthogonal", `it is sheared or too far from orthogonal (${rounded(error, 3)} > ${settings.tolerance})`);
}

const inRosAxes = (e) => settings.axes.map((pick) => Math.sign(pick) * e[Math.abs(pick) - 1] + 0);

function validOrders(values) {
  return ["row_major", "column_major"].filter((order) => {
    try {
      return checked(inRosAxes(arrange(values, order)));
    } catch {
      return false;
    }
  });
}

function decidedOrder(values, order) {
  const valid = validOrders(values);
  if (order !== "auto") {
    // A 3x4 has no last row to give the wrong order away.
    if (values.length === 12 && valid.length && !valid.includes(order)) {
      throw new Refusal("transposed", `it is a rotation only ${valid[0].replace("_", "-")}: it looks transposed`);
    }
    return order;
  }
  if (valid.length === 2 && Math.hypot(...add(arrange(values, valid[0]), times(arrange(values, valid[1]), -1))) > 1e-12) {
    throw new Refusal("ambiguous_order", "it is valid in both orders, one the inverse of the other: choose one");
  }
  return valid[0] || (values.length === 16 && values.slice(12, 15).some((value) => value !== 0) ? "column_major" : "row_major");
}

function orthogonalityError(columns) {
  return Math.max(...columns.flatMap((a, i) => columns.map((b, j) => Math.abs(dot(a, b) - (i === j)))));
}

// K's dominant eigenvector, by multiplying its dominant row by K.
function nearest([m00, m01, m02, , m10, m11, m12, , m20, m21, m22]) {
  const k = [
    [1 + m00 - m11 - m22, m01 + m10, m02 + m20, m21 - m12],
    [m01 + m10, 1 - m00 + m11 - m22, m12 + m21, m02 - m20],
    [m02 + m20, m12 + m21, 1 - m00 - m11 + m22, m10 - m01],
    [m21 - m12, m02 - m20, m10 - m01, 1 + m00 + m11 + m22],
  ];
  let q = k[[0, 1, 2, 3].reduce((best, i) => (k[i][i] > k[best][best] ? i : best), 3)];
  // Close to a rotation a few steps are enough; a wide tolerance needs many.
  for (let i = 0; i < 200; i++) q = times(k.map((row) => dot(row, q)), 1 / Math.max(...q.map(Math.abs)));
  return times(q, 1 / Math.hypot(...q));
}

// Poses are [translation, quaternion].
function compose([s, p], [t, q]) {
  const vector = add(add(times(q.slice(0, 3), p[3]), times(p.slice(0, 3), q[3])), cross(p, q));
  return [add(s, rotate(p, t)), [...vector, p[3] * q[3] - dot(p.slice(0, 3), q)]];
}

// As convert/angles.py: a product of turns, the other way round if the axes are static.
function quaternionFromAngles(angles, form, unit) {
  if (!angles.every(Number.isFinite)) throw new Refusal("non_finite", "an angle is not a finite number");
  if (angles.some((angle) => Math.abs(angle) > data.largestAngle)) throw new Refusal("too_far", "an angle is too large to mean anything");
  const exp = (vector) => {
    const length = Math.hypot(...vector), half = length * data.radians[unit] / 2;
    return [...times(vector, length && Math.sin(half) / length), Math.cos(half)];
  };
  if (form === ROTATION_VECTOR) return exp(angles);
  const turns = angles.map((angle, i) => [[0, 0, 0], exp(times(UNIT["xyz".indexOf(form[i + 1])], angle))]);
  return (form[0] === "r" ? turns : turns.reverse()).reduce((a, b) => compose(a, b))[1];
}

function inverse([t, [x, y, z, w]]) {
  return [rotate([-x, -y, -z, w], times(t, -1)), [-x, -y, -z, w]];
}

function analyse(elements) {
  if (settings.dropIdentity && elements.every((value, i) => value === Number(i % 5 === 0))) {
    throw new Refusal("identity", "it is the exact identity, which drop_identity takes for a lost tool");
  }
  const e = inRosAxes(elements), { rotation, error } = checked(e), given = [e[3], e[7], e[11]];
  if (Math.max(...given.map(Math.abs)) >= data.farthest) throw new Refusal("too_far", `the translation is beyond ${data.farthest.toExponential()}`);
  const pose = [times(given, settings.metres), nearest(rotation)];
  const [t, q] = compose(compose(settings.base, settings.invert ? inverse(pose) : pose), settings.tool);
  const quaternion = canonical(q), sine = Math.hypot(...quaternion.slice(0, 3));
  const angle = 2 * Math.atan2(sine, quaternion[3]) * 180 / Math.PI;
  const result = { matrix: elementsOf(quaternion, t), quaternion, translation: t, angle, error };
  if (sine <= 5e-15) return result;
  const axis = times(quaternion.slice(0, 3), 1 / sine), slide = dot(axis, t);
  const point = times(add(add(t, times(axis, -slide)), times(cross(axis, t), quaternion[3] / sine)), 0.5);
  return { ...result, axis, slide, point };
}
