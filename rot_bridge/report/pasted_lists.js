// Pasted text as named lists of numbers: the twin of pasted_lists.py, which says what each step is for.

class Refusal extends Error {
  constructor(cause, problem) {
    super(problem, { cause });
  }
}

const pattern = (name, flags = "") => new RegExp(data.patterns[name], `im${flags}`);
const RE = Object.fromEntries(Object.keys(data.patterns).map((name) => [name, pattern(name)]));
const everyMatch = (name, text) => [...text.matchAll(pattern(name, "g"))];
const replaced = (name, text, plain = " ") => text.replace(pattern(name, "g"), plain);
const toNumber = (text) => Number(text.replace(/\.?inf(inity)?/i, "Infinity"));
const AXES = { roll: "x", pitch: "y", yaw: "z", 0: "w", 1: "x", 2: "y", 3: "z", 4: "4" };
const withoutUnits = (words) => words.filter((word) => !RE.unit.test(word));
const numberList = (name, kind, numbers, labels = [], words = []) => ({ name, kind, numbers, labels, words });

function numberLists(text) {
  const lists = [];
  let heading = [];
  for (const { words, numbers } of runsIn(text).flatMap(split)) {
    const names = withoutUnits(words), own = (numbers.length === 1 && names.at(-1)) || "";
    const [stem, label] = labelOf(own);
    if (label) {
      if (names.length > 1) heading = words.filter((word) => word !== own);
      const name = heading.join(" "), kind = kindOf(heading) === "aside" ? "aside" : kindOf([...heading, stem]);
      const last = lists.filter((each) => each.labels.length && each.name === name && each.kind === kind).at(-1);
      if (last && !last.labels.includes(label)) {
        last.numbers.push(numbers[0]);
        last.labels.push(label);
        last.words.push(words.join(" "));
      } else {
        lists.push(numberList(name, kind, numbers, [label], [words.join(" ")]));
      }
    } else {
      lists.push(numberList(words.join(" "), RE.scalar.test(own) ? "aside" : kindOf(words), numbers));
      heading = [];
    }
  }
  return joinedRows(lists);
}

function decimalsOf(text) {
  const found = text.match(RE.decimals), size = Math.abs(Number(text));
  if (!found || found[0] === ".0" || (size > 0 && size < 1e-6)) return 0;
  return Math.max(found[1].length - Number(found[2] ?? 0), 0);
}

function runsIn(text) {
  const runs = [{ words: [], numbers: [] }];
  let line = 1, row = 0, lineOfNumber = 0, factor = 1;
  for (const [, end, common, word = "", sign] of everyMatch("token", text)) {
    const number = word.match(RE.number), isKey = sign === ":" && /^\d+$/.test(word);
    if (end) {
      line += end === "\n";
      row += 1;
    } else if (common) {
      factor = Number(common);
    } else if (number && !isKey) {
      runs.at(-1).numbers.push({ value: toNumber(number[1]) * factor, decimals: decimalsOf(number[1]), factor, line, row });
      lineOfNumber = line;
    } else if (!isKey && isMisplaced(word, sign, line === lineOfNumber)) {
      throw new Refusal("not_a_number", `line ${line}: '${word.slice(0, 40)}' is not a number`);
    } else if (/[A-Za-z0-9]/.test(word)) {
      if (runs.at(-1).numbers.length) {
        runs.push({ words: [], numbers: [] });
        factor = 1;
      }
      runs.at(-1).words.push(word.toLowerCase());
    }
  }
  return runs.filter((run) => run.numbers.length);
}

function isMisplaced(word, sign, followsNumber) {
  const isName = sign || labelOf(word.toLowerCase())[1] || kindOf([word]);
  return RE.like_a_number.test(word) || (followsNumber && !isName);
}

function split(run) {
  const { words, numbers } = run, names = withoutUnits(words), count = numbers.length, header = names.slice(-count);
  if (header.length === count && header.filter((word) => labelOf(word)[1]).length >= 3) {
    const before = [...names.slice(0, -count), ...words.filter((word) => RE.unit.test(word))];
    return header.map((word, i) => ({ words: [...(i ? [] : before), word], numbers: [numbers[i]] }));
  }
  const isAlone = count > 1 && numbers[0].line !== numbers[1].line;
  if (isAlone && names.length && RE.scalar.test(names.at(-1))) {
    return [{ words, numbers: numbers.slice(0, 1) }, { words: [], numbers: numbers.slice(1) }];
  }
  return [run];
}

function labelOf(word) {
  const element = word.match(RE.element), found = word.match(RE.label);
  if (element) return [element[1], element[2] + element[3]];
  if (!found) return ["", ""];
  const [, stem = "", axis, prefix, angle, index, letter] = found;
  return angle || index ? [prefix + (angle || "q"), AXES[angle || index]] : [stem, axis || letter];
}

function kindOf(words) {
  return words.map((word) => data.kinds.find((kind) => RE[kind].test(word))).filter(Boolean).at(-1) ?? "";
}

function joinedRows(lists) {
  const groups = [], key = (each) => [each.kind, each.labels.length > 0, each.numbers.length].join();
  for (const each of lists) {
    if (groups.length && key(groups.at(-1)[0]) === key(each)) groups.at(-1).push(each);
    else groups.push([each]);
  }
  return groups.flatMap((rows) => {
    const { kind, labels, numbers } = rows[0];
    if (rows.length < 3 || numbers.length > 4 || labels.length || kind === "aside") return rows;
    return [numberList(rows.map((row) => row.name).join(" "), kind, rows.flatMap((row) => row.numbers))];
  });
}
