// Puts text on the clipboard, and returns whether the browser allowed that.
async function copy(text) {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {  // a page served over plain http has only the older way
    const area = document.body.appendChild(Object.assign(document.createElement("textarea"), { value: text }));
    area.select();
    const isDone = document.execCommand("copy");
    area.remove();
    return isDone;
  }
}
