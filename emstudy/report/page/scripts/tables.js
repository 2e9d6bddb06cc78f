// Sorting and filtering tables, and moving about them by keyboard.

const collator = new Intl.Collator("en", { numeric: true });
const PRINTED = new RegExp(`^([<>≤≥] )?(−?)([\\d.,]+|∞)(?:×10(⁻?)([${RAISED}]+))?`);

// Give a printed number's sign, signed logarithm and side of a limit. It may underflow a double.
function magnitude(text) {
  const found = PRINTED.exec(text);
  if (!found) return null;
  const [, relation = "", minus, digits, below, raised = ""] = found;
  const value = digits === "∞" ? Infinity : Number(digits.replaceAll(",", ""));
  const exponent = Number([...raised].map((d) => RAISED.indexOf(d)).join(""));
  const sign = value ? (minus ? -1 : 1) : 0;
  const size = sign && sign * (Math.log10(value) + (below ? -exponent : exponent));
  return [sign, size, relation ? (/[>≥]/.test(relation) ? 1 : -1) : 0];
}

// Give the number with which a cell begins, as its sign, signed logarithm and side of a limit.
function leadingNumber(text) {
  const value = Number(text);
  if (text.trim() === "" || !Number.isFinite(value)) return magnitude(text);
  return [Math.sign(value), value && Math.sign(value) * Math.log10(Math.abs(value)), 0];
}

// A column of text sorts as numbers if it holds nothing else. Empty cells come last either way.
function sorted(rows, column, declared, direction) {
  const texts = rows.map((row) => row.cells[column].textContent);
  const isNumber = (text) => Number.isFinite(Number(text)) || PRINTED.exec(text)?.[0] === text;
  const numeric = declared || texts.every((text) => text === "–" || isNumber(text));
  const keys = texts.map((text) => (numeric ? leadingNumber(text) : text === "–" ? null : text));
  const compare = numeric
    ? (a, b) => a[0] - b[0] || a[1] - b[1] || a[2] - b[2]
    : collator.compare;
  const order = (a, b) =>
    a === null || b === null ? (a === null) - (b === null) : direction * compare(a, b);
  return [...rows.keys()].sort((i, j) => order(keys[i], keys[j])).map((i) => rows[i]);
}

// Keep rows whose labels hold every word. One that stands whole in a label matches only there,
// so that m=3 does not find m=30.
function filtered(rows, query) {
  const split = (text) => text.toLowerCase().split(/\s+/).filter(Boolean);
  const labels = rows.map((row) => [...row.querySelectorAll(".t")].flatMap((cell) => split(cell.textContent)));
  const known = new Set(labels.flat()), words = split(query);
  const holds = (own, word) => own.some((part) => (known.has(word) ? part === word : part.includes(word)));
  return rows.filter((_, i) => words.every((word) => holds(labels[i], word)));
}

function enliven(table) {
  const body = table.tBodies[0], heads = [...table.tHead.rows[0].cells], all = [...body.rows];
  const search = make("input", { type: "search", placeholder: "Filter rows" });
  const count = make("span", { role: "status" });
  let ordered = all, stop;

  // A table's cells share one stop of the Tab key.
  function rest(cell) {
    stop?.removeAttribute("tabindex");
    stop = cell;
    if (stop) stop.tabIndex = 0;
  }

  function show() {
    const rows = search.value ? filtered(ordered, search.value) : ordered;
    body.replaceChildren(...rows);
    count.textContent = search.value
      ? `${whole(rows.length)} of ${whole(all.length)} rows match “${search.value}”`
      : "";
    rest(body.querySelector("td:not([class])"));
  }

  heads.forEach((head, column) => {
    head.replaceChildren(make("button", { type: "button" }, head.textContent));
    head.addEventListener("click", () => {
      const before = head.getAttribute("aria-sort");
      const next = before ? { ascending: "descending" }[before] : "ascending";
      heads.forEach((each) => each.removeAttribute("aria-sort"));
      if (next) head.setAttribute("aria-sort", next);
      const numeric = !head.classList.contains("t");
      ordered = next ? sorted(all, column, numeric, before ? -1 : 1) : all;
      show();
    });
  });

  body.addEventListener("keydown", (event) => {
    const cell = event.target, row = cell.parentNode;
    const next = {
      ArrowLeft: cell.previousElementSibling,
      ArrowRight: cell.nextElementSibling,
      ArrowUp: row.previousElementSibling?.cells[cell.cellIndex],
      ArrowDown: row.nextElementSibling?.cells[cell.cellIndex],
    }[event.key];
    if (!next) return;
    event.preventDefault();
    rest(next);
    next.focus();
  });

  if (all.length > 4 && table.querySelector(".t")) {
    search.setAttribute("aria-label", "Filter rows by their labels");
    search.addEventListener("input", show);
    table.parentNode.before(make("div", { class: "filter" }, search, count));
  }
  table.classList.add("citable");
  rest(body.querySelector("td:not([class])"));
}

document.querySelectorAll("details table").forEach(enliven);
document.querySelector(".opening table")?.classList.add("citable");

let folded = [];
addEventListener("beforeprint", () => {
  folded = [...document.querySelectorAll("details:not([open])")];
  folded.forEach((each) => (each.open = true));
});
addEventListener("afterprint", () => folded.forEach((each) => (each.open = false)));
