// What the explorer can show. A view makes curves and a y axis out of the chosen items.

// Give a packed curve's times, and the hits and the band of P(T ≤ time) at each.
function hitting(item, unit, grid) {
  const [runs, limit, decimals, hits, below, above] = item[unit];
  const scale = 10 ** decimals, counts = unpack(hits);
  const arm = (text, side) =>
    unpack(text).map((length, i) => (Math.floor((counts[i] * scale) / runs) + side * length) / scale);
  const x = [...grid.filter((time) => time < limit), limit];
  const shown = (values) => values.slice(unit === "evaluations" && limit ? 1 : 0);
  return {
    x: shown(x), y: shown(counts.map((count) => count / runs)),
    low: shown(arm(below, -1)), high: shown(arm(above, 1)),
    runs, format: (value) => value.toFixed(decimals),
  };
}

// Give the quartiles of the best value: as gaps to the optimum, or else in the user's sign.
function bestValues(item, unit, gaps) {
  const { minimum, sign, floor, quartiles } = item, turned = !gaps && sign < 0;
  const plain = (value) => (gaps || value === null ? value : sign * (value + (minimum ?? 0)));
  const [first, y, third] = quartiles.map((values) => values.map(plain));
  const format = (value) =>
    (floor !== null && value === plain(floor) ? (turned ? "≥ " : "≤ ") : "") + typeset(value, gaps ? 4 : 7);
  return { x: unpack(item[unit]), y, low: turned ? third : first, high: turned ? first : third, format };
}

const band = (items) => (items.some((item) => item.uneven)
  ? "Runs differ in length, so a line is Kaplan and Meier’s estimate. Shading and brackets give a 95% interval at each time."
  : "Shading and brackets give a 95% band that holds at all times at once.");
const timeOf = (unit) => (unit === "iterations" ? "k" : "evaluations");

const VIEWS = {
  reached: {
    title: "runs that have hit",
    source: "outcomes",
    bound: (survival) => 1 - survival,
    draw(items, unit, grid) {
      const curves = items.map((item) => hitting(item, unit, grid));
      const top = Math.min(1, 1.15 * Math.max(...curves.flatMap((curve) => curve.high)));
      const y = { label: `P(T ≤ ${timeOf(unit)})`, scale: LINEAR, range: [-0.01 * top, 1.01 * top] };
      return { curves, y, valueAt: (time) => `P(T ≤ ${time})`, about: band(items), aboutBound:
        "The bound is drawn as 1 − (1 − ρ)ᵏ." };
    },
  },
  searching: {
    title: "runs still searching (log)",
    source: "outcomes",
    bound: (survival) => survival,
    draw(items, unit, grid) {
      const rest = (values) => values.map((value) => 1 - value);
      const curves = items.map((item) => hitting(item, unit, grid)).map((curve) =>
        ({ ...curve, y: rest(curve.y), low: rest(curve.high), high: rest(curve.low) }));
      const least = Math.min(...curves.map((c) => Math.max(c.low.at(-1), 0.5 / c.runs)));
      const floor = 1.05 * Math.log10(least);
      const y = { label: `P(T > ${timeOf(unit)})`, scale: logarithmic(floor - 3), range: [floor, -0.01 * floor] };
      return { curves, y, valueAt: (time) => `P(T > ${time})`, about: band(items) };
    },
  },
  best: {
    title: "best value",
    source: "budgets",
    draw(items, unit) {
      const gaps = items.every((item) => item.minimum !== null);
      const curves = items.map((item) => bestValues(item, unit, gaps));
      const values = curves.flatMap((c) => [...c.low, ...c.y, ...c.high]).filter((v) => v !== null);
      const stopped = items.some(({ floor, quartiles }) => floor !== null && quartiles[0].includes(floor));
      const y = gaps ? { label: "gap to the optimum", ...logRange(values) }
        : { label: "best value", room: 66, ...linearRange(values) };
      return { curves, y, valueAt: (time) => `${y.label} at ${time}`,
        about: "A line is the median of the runs. Shading and brackets span their quartiles." +
          (stopped ? " Runs stopped at the smallest ε, so the curves level off there." : "") };
    },
  },
};
