// One pose from pasted text: the twin of pasted.py.

const ARM_LABELS = { abcxyz: "abc", prwxyz: "wpr" };
const sortedLabels = (found) => [...found.labels].sort().join("");
const plainText = (text) => Object.entries(data.plain).reduce((now, [name, plain]) => replaced(name, now, plain), text);

// [key, count] pairs, in the order in which the keys first come.
function counted(keys) {
  const counts = new Map();
  for (const key of keys) counts.set(key, (counts.get(key) ?? 0) + 1);
  return [...counts];
}

function readPasted(pasted, conventions) {
  if (pasted.length > data.longest) throw new Refusal("limit", `it is over ${data.longest} characters long: give one matrix`);
  const text = plainText(pasted), remarks = new Remarks();
  const lists = numberLists(bareText(text, remarks)).flatMap((each) => partsOf(each, remarks));
  if (lists.some((each) => each.numbers.some((number) => number.factor !== 1))) remarks.notes.push("each number times the factor above it");
  const chosen = choose(lists);
  sayLeftOut(lists.filter((each) => !Object.values(chosen).includes(each)), "position" in chosen, remarks);

  const translation = chosen.position && valuesOf(byLabels(chosen.position, "xyz"));
  let numbers, matrixOrder = "";
  if (chosen.quaternion) numbers = pastedQuaternion(chosen.quaternion, text, conventions.quaternionOrder, remarks);
  else if (chosen.matrix) [numbers, matrixOrder] = pastedMatrix(chosen.matrix, text, remarks);
  else numbers = workedOut(chosen, text, conventions, remarks).map((value) => ({ value, decimals: 0, factor: 1 }));
  return { values: valuesOf(numbers), translation, decimals: numbers.map((n) => n.decimals), factor: numbers[0].factor, matrixOrder, remarks };
}

function bareText(text, remarks) {
  if (everyMatch("comment", text).some(([comment]) => /\d/.test(comment))) remarks.notes.push("left out: the numbers in comments");
  text = replaced("comment", text);
  if (RE.operation.test(text)) remarks.warnings.push("it transposes, inverts or negates its numbers, which is not done");
  const words = everyMatch("spaced_word", text).flat().filter((word) => /\d/.test(word) && !RE.identifier.test(word));
  if (words.length > 2 && words.join("").includes(",") && words.every((word) => RE.comma_word.test(word))) {
    text = text.replaceAll(",", ".");
    remarks.notes.push("commas as decimal marks");
  }
  return text;
}

function partsOf(found, remarks) {
  const angles = ARM_LABELS[sortedLabels(found)];
  let { numbers } = found, labels = [];
  if (!["", "position"].includes(found.kind)) return [found];
  if (angles) [numbers, labels] = [byLabels(found, `xyz${angles}`), [...(angles === "wpr" ? "xyz" : "abc")]];
  else if (found.labels.length || ![6, 7].includes(numbers.length) || !isOnePose(found)) return [found];
  remarks.notes.push("the first three numbers are the position");
  if (numbers.length === 7 && Math.abs(Math.hypot(...valuesOf(numbers.slice(0, 4))) - 1) < 1e-3) {
    remarks.warnings.push("the first four numbers could be the quaternion too: label them");
  }
  return [numberList(found.name, "position", numbers.slice(0, 3)), numberList(found.name, "rotation", numbers.slice(3), labels, found.words)];
}

function isOnePose(found) {
  const rows = counted(found.numbers.map((number) => number.row)).map(([, count]) => count);
  return [1, found.numbers.length].includes(rows.length) || rows.join() === "3,4";
}

function formOf(found) {
  const count = found.numbers.length, labels = sortedLabels(found), { kind } = found;
  const has = (length, ...allowed) => count === length && ["", ...allowed].includes(labels);
  if (kind === "aside") return "aside";
  if ([16, 12, 9].includes(count) && found.labels.every((label) => label.length === 2)) return "matrix";
  if (has(4, "wxyz", "4xyz") && ["", "rotation"].includes(kind)) return kind || labels ? "quaternion" : "four";
  if (has(3, "xyz") && ["position", "axis"].includes(kind)) return kind;
  if (has(3, "xyz", "abc") && (kind === "rotation" || labels === "abc")) return "angles";
  if (has(3, "xyz") && !kind) return "three";
  return has(1) && RE.angle.test(found.name) ? "angle" : "";
}

function choose(lists) {
  const forms = {}, hasAny = (...names) => names.some((name) => name in forms);
  for (const each of lists) (forms[formOf(each)] ??= []).push(each);
  for (const each of forms[""] ?? []) {
    const isPart = ["rotation", "position"].includes(each.kind) && each.numbers.length > 1;
    const isLabelled = each.labels.some((label) => each.kind || "xyzw".includes(label));
    if (isPart || isLabelled) throw unreadable(each.labels.length ? lists : [each]);
  }
  if (forms.four && !hasAny("quaternion", "matrix")) forms.quaternion = forms.four;
  const hasRotation = hasAny("quaternion", "matrix", "angles", "axis"), threes = forms.three ?? [];
  const vectors = threes.filter((each) => RE.vector.test(each.name));
  if (hasRotation && !forms.position && vectors.length) forms.position = vectors;
  else if (!hasRotation && threes.length && !threes[0].labels.length) forms.angles = threes;

  const isWhole = forms.matrix?.some((each) => each.numbers.length > 9);
  const rotation = [["quaternion"], ["matrix"], ["axis", "angle"], ["angles"], []].find((names) => names.every((name) => name in forms));
  const wanted = isWhole && !(forms.quaternion && forms.position) ? ["matrix"] : [...rotation, ...(forms.position ? ["position"] : [])];
  if (!wanted.length || (wanted.join() === "position" && Object.keys(forms).some((name) => !["position", "aside"].includes(name)))) {
    throw unreadable(lists);
  }
  for (const name of wanted.filter((each) => forms[each].length > 1)) {
    const lines = forms[name].slice(0, 2).map((each) => each.numbers[0].line).join(" and ");
    throw new Refusal("several", `it holds more than one ${name.replace("angles", "rotation")}, at lines ${lines}: give one pose`);
  }
  return Object.fromEntries(wanted.map((name) => [name, forms[name][0]]));
}

function workedOut(chosen, text, conventions, remarks) {
  if (chosen.axis) return fromAxis(chosen.axis, chosen.angle, text, conventions, remarks);
  if (chosen.angles) return fromAngles(chosen.angles, text, conventions, remarks);
  remarks.warnings.push("it holds a translation and no rotation");
  return [0, 0, 0, 1];
}

function unreadable(all) {
  const lists = all.filter((each) => each.kind !== "aside");
  const labels = lists.flatMap((each) => each.labels).join(" ");
  if (labels) return new Refusal("labels", `its labels are ${labels.slice(0, 60)}; a position's are x y z, and a quaternion's x y z w`);
  const numbers = lists.flatMap((each) => each.numbers), rows = counted(numbers.map((number) => number.row));
  const usual = counted(rows.map(([, count]) => count)).sort((a, b) => b[1] - a[1])[0]?.[0];
  const odd = [3, 4].includes(rows.length) && [3, 4].includes(usual) ? rows.findIndex(([, count]) => count !== usual) : -1;
  if (odd < 0) return new Refusal("length", `wrong length: ${numbers.length} numbers; a matrix has 16, 12 or 9, a quaternion 4, a position 3`);
  const { line } = numbers.find((number) => number.row === rows[odd][0]);
  return new Refusal("length", `wrong length: row ${odd + 1} (line ${line}) has ${rows[odd][1]} numbers, and others ${usual}`);
}

function sayLeftOut(lists, hasPosition, remarks) {
  const isKnown = (each) => each.kind === "aside" || (hasPosition && RE.restated.test(each.name));
  const nameOf = (each) => (each.name || each.words.join(" ") || `line ${each.numbers[0].line}`).slice(-40);
  for (const [known, said] of [[true, remarks.notes], [false, remarks.warnings]]) {
    const names = lists.filter((each) => isKnown(each) === known).flatMap((each) => each.numbers.map(() => nameOf(each)));
    const named = counted(names).map(([name, count]) => `${name} (${count})`), more = named.length > data.mostNamed ? ", ..." : "";
    if (named.length) said.push(`${names.length} number${names.length > 1 ? "s" : ""} left out: ${named.slice(0, data.mostNamed).join(", ")}${more}`);
  }
}
