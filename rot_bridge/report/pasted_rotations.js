// A list of pasted numbers as a rotation, in its right order: the twin of pasted_rotations.py.

const ROTATION_VECTOR = "rotation_vector";
const valuesOf = (numbers) => numbers.map((number) => number.value);
const byLabels = (found, labels) => (found.labels.length ? [...labels].map((label) => found.numbers[found.labels.indexOf(label)]) : found.numbers);

function pastedQuaternion(found, text, given, remarks) {
  if (found.labels.includes("w")) {
    remarks.notes.push("a quaternion, by its labels");
    return byLabels(found, "xyzw");
  }
  const stated = [
    ["w_first", found.name, "wxyz", "by its labels"],
    ["w_last", found.name, "xyzw", "by its labels"],
    ["w_first", text, "wxyz", "by its labels"],
    ["w_last", text, "xyzw", "by its labels"],
    ["takes_w_last", found.name, "xyzw", "read as x y z w, as its name implies"],
    ["takes_w_first", found.name, "wxyz", "read as w x y z, as its name implies"],
  ].find(([clue, where]) => RE[clue].test(where));
  const [order, how] = stated ? stated.slice(2) : [given, `read as ${[...given].join(" ")}`];
  remarks.notes.push(`a quaternion, ${how}`);
  if (!stated && (found.labels.length || RE.any_constructor.test(text))) {
    remarks.warnings.push("libraries differ on whether w comes first here: check the order");
  }
  const numbers = byLabels(found, "xyz4");
  return [..."xyzw"].map((axis) => numbers[order.indexOf(axis)]);
}

function pastedMatrix(found, text, remarks) {
  const sorted = [...found.labels].sort(), isSorted = sorted.join() === found.labels.join();
  const order = isSorted ? ["row_major", "column_major"].find((name) => RE[name].test(text)) ?? "" : "row_major";
  if (order) remarks.notes.push("the text gives the matrix's order");
  return [byLabels(found, sorted), order];
}

function fromAngles(found, text, conventions, remarks) {
  const words = [found.name, ...found.words].join(" ");
  const named = ["roll_first", "yaw_first"].filter((name) => RE[name].test(words));
  const form = RE[ROTATION_VECTOR].test(words) ? ROTATION_VECTOR : conventions.rotationFormat, isVector = form === ROTATION_VECTOR;
  if (!form || (named.length && !["xyz", "zyx"].includes(form.slice(1)))) {
    const likely = `ROS's roll, pitch and yaw are sxyz${named.length ? "" : ", KUKA's A B C rzyx, and Universal Robots' rx ry rz a rotation_vector"}`;
    const problem = form ? `are not ${form}` : "need rotation_format, as conventions are many";
    throw new Refusal("rotation_format", `a rotation's 3 numbers ${problem}: ${likely}. A quaternion has 4`);
  }
  if (named.length === 1 && !found.labels.length) found = { ...found, labels: [...(named[0] === "roll_first" ? "xyz" : "zyx")] };
  const isByAxis = found.labels.includes("x") && (isVector || form[1] !== form[3]);
  const numbers = byLabels(found, isByAxis ? (isVector ? "xyz" : form.slice(1)) : [...found.labels].sort());
  const unit = unitOf(words, text, conventions.angleUnit || (isVector ? "rad" : ""));
  remarks.notes.push(`three angles, read as ${form} in ${unit}`);
  if (unit === "rad" && numbers.some((number) => Math.abs(number.value) > 2 * Math.PI)) {
    remarks.warnings.push("an angle is over a whole turn: if it is in degrees, set angle_unit");
  }
  remarks.onDigits(numbers.map((number) => number.decimals), data.radians[unit]);
  return quaternionFromAngles(valuesOf(numbers), form, unit);
}

function fromAxis(axis, angle, text, conventions, remarks) {
  const direction = valuesOf(byLabels(axis, "xyz")), unit = unitOf(angle.name, text, conventions.angleUnit);
  const length = Math.hypot(...direction), [turn] = angle.numbers;
  if (length === 0) throw new Refusal("zero", "the axis is all zero");
  remarks.notes.push(`an axis, and an angle in ${unit}`);
  remarks.onDigits([turn.decimals, turn.decimals, turn.decimals], data.radians[unit]);
  return quaternionFromAngles(direction.map((value) => turn.value * value / length), ROTATION_VECTOR, unit);
}

function unitOf(words, text, given) {
  for (const where of [words, text]) {
    const named = Object.keys(data.radians).filter((unit) => RE[unit].test(where));
    if (named.length === 1) return named[0];
  }
  if (!given) throw new Refusal("angle_unit", "the angles need angle_unit: rad or deg");
  return given;
}
