// One matrix or quaternion from pasted text: the twin of pasted.py, whose patterns it is given.

class Refusal extends Error {
  constructor(cause, problem) {
    super(problem, { cause });
  }
}

const pattern = (name, flags = "") => new RegExp(data.patterns[name], `im${flags}`);
const everyMatch = (name, text) => [...text.matchAll(pattern(name, "g"))];
const replaced = (name, text, plain = " ") => text.replace(pattern(name, "g"), plain);
const toNumber = (text) => Number(text.replace(/inf(inity)?/i, "Infinity"));
const sortedText = (letters) => [...letters].sort().join("");

function readPasted(text, quaternionOrder) {
  if (text.length > data.longest) throw new Refusal("limit", `it is over ${data.longest} characters long: give one matrix`);
  for (const [name, plain] of Object.entries(data.plain)) text = replaced(name, text, plain);
  const heading = text.match(pattern("order"));
  text = replaced("remark", replaced("order", text));
  const byLabels = labelled(text);
  if (byLabels) return byLabels;
  const { values, notes } = numbers(replaced("name", text));
  if ([16, 12, 9].includes(values.length)) return { values, notes };
  if (values.length !== 4) {
    throw new Refusal("length", `wrong length: ${values.length} numbers; a matrix has 16, 12 or 9, a quaternion 4`);
  }
  const named = heading ? heading.slice(1).join("").toLowerCase() : "", isNamed = sortedText(named) === "wxyz";
  const order = isNamed ? named : quaternionOrder;
  notes.push(`a quaternion, ${isNamed ? "by its labels" : `read as ${[...order].join(" ")}`}`);
  return { values: [..."xyzw"].map((axis) => values[order.indexOf(axis)]), notes };
}

function labelled(text) {
  const position = [], turn = [];
  let part = turn;
  for (const [, isPosition, isTurn, label, number] of everyMatch("label", text)) {
    part = isPosition ? position : isTurn ? turn : part;
    if (label) part.push([label.toLowerCase(), toNumber(number.replace(",", "."))]);
  }
  const labels = (pairs) => pairs.map(([label]) => label);
  const picked = (pairs, axes) => [...axes].map((axis) => Object.fromEntries(pairs)[axis]);
  if (sortedText(labels(turn)) === "wxyz" && ["", "xyz"].includes(sortedText(labels(position)))) {
    const translation = position.length ? picked(position, "xyz") : undefined;
    return { values: picked(turn, "xyzw"), translation, notes: ["a quaternion, by its labels"] };
  }
  if (turn.length > 1) {
    throw new Refusal("labels", `its labels are ${labels([...position, ...turn]).join(" ")}; a quaternion's are x y z w`);
  }
  return null;
}

function numbers(text) {
  const notes = [], values = [], common = text.match(pattern("factor")), factor = common ? toNumber(common[1]) : 1;
  if (common) {
    text = text.replace(pattern("factor"), " ");
    notes.push(`each number times ${common[1]}`);
  }
  const words = everyMatch("spaced_word", text).flat().filter((word) => /\d/.test(word));
  if (words.length > 2 && words.join("").includes(",") && words.every((word) => pattern("comma_word").test(word))) {
    text = text.replaceAll(",", ".");
    notes.push("commas as decimal marks");
  }
  text.split("\n").forEach((line, i) => {
    const before = values.length;
    for (const [word] of everyMatch("word", line)) {
      const number = word.match(pattern("number"));
      if (number) values.push(toNumber(number[1]) * factor);
      else if (values.length > before || /^[-+.]?\d/.test(word)) {
        throw new Refusal("not_a_number", `line ${i + 1}: '${word.slice(0, 40)}' is not a number`);
      }
    }
  });
  return { values, notes };
}
