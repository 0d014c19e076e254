// The library's checks, `nearest` and screw for one 4x4. A test holds the numbers to the library's.

function refusal(e, columns, det, error) {
  const homogeneous = (v) => v.every((value, i) => Math.abs(value - (i === 3)) <= data.lastRowTolerance);
  const bad = e.findIndex((value) => !Number.isFinite(value));
  if (bad >= 0) return ["non_finite", `row ${bad >> 2}, column ${bad % 4} is not a finite number`];
  if (columns.flat().every((value) => value === 0)) return ["zero", "the rotation part is all zero"];
  if (!homogeneous(e.slice(12))) {
    return homogeneous([e[3], e[7], e[11], e[15]])
      ? ["transposed", "the last row is not 0 0 0 1, but the last column is: it looks transposed"]
      : ["last_row", "the last row is not 0 0 0 1"];
  }
  if (det > 0 && error <= data.tolerance) return null;
  const lengths = columns.map((column) => Math.hypot(...column));
  const unit = columns.map((column, i) => times(column, 1 / lengths[i]));
  const volume = dot(unit[0], cross(unit[1], unit[2]));
  if (!(Math.abs(volume) >= 1e-4)) return ["singular", "it is singular: its columns do not span three dimensions"];
  if (volume < 0) return ["mirrored", `it is mirrored (det = ${det.toPrecision(4)}): one axis is flipped`];
  if (orthogonalityError(unit) <= data.tolerance) {
    return ["scaled", `it is scaled (columns of length ${lengths.map((v) => v.toPrecision(4)).join(", ")})`];
  }
  return ["not_orthogonal", `it is sheared or too far from orthogonal (${error.toPrecision(3)} > ${data.tolerance})`];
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
  for (let i = 0; i < 11; i++) q = k.map((row) => dot(row, q));
  return times(q, Math.sign(q[3] || q[0] || q[1] || q[2]) / Math.hypot(...q));
}

function analyse(e) {
  const columns = [0, 1, 2].map((j) => [e[j], e[4 + j], e[8 + j]]);
  const det = dot(columns[0], cross(columns[1], columns[2]));
  const error = orthogonalityError(columns);
  const refused = refusal(e, columns, det, error);
  if (refused) return { cause: refused[0], problem: refused[1] };
  const quaternion = nearest(e), sine = Math.hypot(...quaternion.slice(0, 3)), t = [e[3], e[7], e[11]];
  const result = { quaternion, error, angle: 2 * Math.atan2(sine, quaternion[3]) * 180 / Math.PI };
  if (sine <= 5e-15) return result;
  const axis = times(quaternion.slice(0, 3), 1 / sine), slide = dot(axis, t);
  const point = times(add(add(t, times(axis, -slide)), times(cross(axis, t), quaternion[3] / sine)), 0.5);
  return { ...result, axis, slide, point };
}
