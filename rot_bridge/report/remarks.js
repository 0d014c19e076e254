// What the calculator says beside a result: the twin of remarks.py.

const rounded = (value, digits) => Number(value.toPrecision(digits));

class Remarks {
  notes = [];
  warnings = [];

  onDigits(decimals, gain, advice = "") {
    const most = Math.max(...decimals);
    const degrees = Math.min(data.turnPerDigit[decimals.length] * gain * 10 ** -most, Math.PI) * 180 / Math.PI;
    if (!most || degrees < data.notedDegrees) return;
    const error = `the rotation may be off by ${rounded(degrees, 2)} degrees`;
    if (degrees < data.warnedDegrees) this.notes.push(`if it was rounded to these digits, ${error}`);
    else this.warnings.push(`it has few digits: if it was rounded to them, ${error}${advice}`);
  }

  onRotation(numbers, decimals, factor) {
    const columns = numbers.length === 4 ? [numbers] : [0, 1, 2].map((j) => numbers.filter((_, i) => i % 3 === j));
    const lengths = columns.map((column) => Math.hypot(...column)), most = Math.max(...decimals);
    const stretch = Math.max(...lengths.map((length) => Math.abs(length - 1)));
    const lastDigit = most ? Math.abs(factor) * 10 ** -most : 0;
    if (most > 1 || stretch > 1e-12) {
      this.onDigits(decimals, Math.abs(factor) / Math.min(...lengths), factor === 1 ? "" : ". MATLAB prints more after format long");
    }
    const sizes = lengths.map((length) => rounded(length, 6)).join(", ");
    if (numbers.length === 4 && stretch > 1e-9) {
      this.notes.push(`norm ${sizes}, normalised`);
    } else if (numbers.length === 9 && stretch > Math.max(lastDigit, data.leastScale)) {
      this.warnings.push(`a scale was removed: its columns had the lengths ${sizes}`);
    }
  }
}
