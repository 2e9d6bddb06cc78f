// The explorer: its choices, its chart, the table of values, and the slider for ρ.

const MOST_CURVES = 30;
const BOUND = { colour: "#1b1f24", width: 1.2 };
const KINDS = { problem: "Problems", method: "Methods", epsilon: "ε" };

function verdict({ bound }, rho) {
  if (!bound) return "–";
  if (rho > bound.high) return "contradicted";
  return rho <= bound.low ? "supported" : "undecided";
}

// Begin with one problem, a few methods, and the smallest ε that half of some method's runs hit.
function firstChoice({ outcomes, budgets }) {
  const own = (outcomes.length ? outcomes : budgets).filter((item) => item.problem === 0);
  const methods = ascending(own.map((item) => item.method)).slice(0, 6);
  const reached = own.filter(({ epsilon, iterations, evaluations: curve = iterations }) =>
    epsilon && 2 * unpack(curve[3]).at(-1) >= curve[0]);
  const epsilon = Math.max(0, ...reached.map((item) => item.epsilon));
  return { problem: new Set([0]), method: new Set(methods), epsilon: new Set([epsilon]) };
}

// Colour tells methods apart and dashes the rest, unless there are too few dashes for that.
// Give the labels that all the curves share.
function dress(curves, items, { labels, colours }) {
  const places = (kind) => ascending(items.map((item) => item[kind]));
  const present = Object.keys(KINDS).filter((kind) => kind in items[0]);
  const varying = present.filter((kind) => places(kind).length > 1);
  const rest = items.length / places("method").length;
  const byMethod = varying.includes("method") && rest <= DASHES.length;
  const most = [...varying].sort((a, b) => places(b).length - places(a).length)[0];
  const first = byMethod || !most ? "method" : most;
  const others = (item) => varying.filter((kind) => kind !== first).map((kind) => item[kind]).join();
  const patterns = [...new Set(items.map(others))];
  const palette = (first === "method" && colours) || COLOURS;
  const hues = labels[first].length <= palette.length ? [...labels[first].keys()] : places(first);
  const name = (item, kinds) => kinds
    .map((kind) => (kind === "epsilon" ? "ε = " : "") + labels[kind][item[kind]]).join(", ");
  const named = varying.length ? varying : ["method"];
  items.forEach((item, i) => {
    const hue = hues.indexOf(item[first]);
    const round = Math.floor(hue / palette.length);
    const pattern = varying.length > 1 ? patterns.indexOf(others(item)) + patterns.length * round : i;
    const look = { colour: palette[hue % palette.length], dash: DASHES[pattern % DASHES.length] };
    Object.assign(curves[i], look, { item, name: name(item, named) });
  });
  return name(items[0], present.filter((kind) => !named.includes(kind)));
}

function explorer(root, data) {
  const grid = unpack(data.grid), chosen = firstChoice(data);
  const [view, unit, log, bands, bound, slider, typed] =
    ["view", "unit", "log", "bands", "bound", "slider", "rho"].map((name) => field(root, name));
  const [area, legend, about, said] =
    [".chart", ".legend", ".about", ".verdict"].map((selector) => root.querySelector(selector));
  let rho, drawn = [], boundTimes = null, preferred = "iterations";

  const boundCurve = () =>
    boundTimes.map((k) => VIEWS[view.value].bound(k ? Math.exp(k * Math.log1p(-rho)) : 1));

  function judge() {
    const verdicts = drawn.map((curve) => verdict(curve.item, rho));
    drawn.forEach(({ verdictCell }, i) => {
      verdictCell.textContent = verdicts[i];
      verdictCell.className = `t ${verdicts[i]}`;
    });
    const against = drawn.filter((_, i) => verdicts[i] === "contradicted");
    const which = against.length <= 3 ? against.map((curve) => curve.name).join("; ")
      : `${against.length} of ${drawn.length} curves`;
    const word = against.length ? make("span", { class: "contradicted" }, "contradicted")
      : make("b", {}, "not contradicted");
    said.replaceChildren(swatch(BOUND),
      ` The bound with ρ = ${typeset(rho, 6)} is `, word,
      against.length ? ` for ${which}.` : " by the runs shown.");
  }

  function setRho(value, source) {
    rho = value;
    if (source !== slider) slider.value = Math.log10(rho);
    if (source !== typed) typed.value = rho < 1e-3 ? rho.toExponential() : rho;
    slider.setAttribute("aria-valuetext", String(rho));
    typed.setAttribute("aria-invalid", false);
    if (!source) return;
    if (!boundTimes) {
      bound.checked = true;
      return draw();
    }
    area.plot.replace(drawn.length, boundCurve());
    judge();
  }

  function tabulate(shared, valueAt) {
    const heading = make("th", { class: "value" });
    const titles = boundTimes ? ["largest ρ in the runs", "up to k"] : [];
    const cite = (largest) => [
      make("td", {}, largest?.key ? citable(make("span", { "data-key": largest.key }, largest.text)) : "–"),
      make("td", {}, largest?.until ?? "–"),
    ];
    const rows = drawn.map((curve) => {
      Object.assign(curve, { valueCell: make("td"), verdictCell: make("td") });
      return make("tr", {}, make("td", { class: "t" }, swatch(curve), curve.name), curve.valueCell,
        ...(boundTimes ? [curve.verdictCell, ...cite(curve.item.bound)] : []));
    });
    const head = make("tr", {}, make("th", { class: "t" }, shared), heading,
      ...(boundTimes ? [make("th", { class: "t" }, "this ρ")] : []),
      ...titles.map((title) => make("th", {}, title)));
    legend.replaceChildren(make("thead", {}, head), make("tbody", {}, ...rows));

    function point(time) {
      const times = time === null ? ascending(drawn.map(({ x }) => x.at(-1))) : [time];
      heading.textContent = valueAt(times.length > 1 ? "each curve’s end" : whole(times[0]));
      for (const { x, y, low, high, format, valueCell } of drawn) {
        const i = time === null ? x.length - 1 : x.indexOf(time);
        valueCell.textContent =
          y[i] == null ? "–" : `${format(y[i])} [${format(low[i])}, ${format(high[i])}]`;
      }
    }

    function near(index) {
      rows.forEach((row, i) => row.classList.toggle("near", i === index));
      area.plot.emphasise(index);
    }

    rows.forEach((row, i) => Object.assign(row, { onpointerenter: () => near(i), onpointerleave: () => near(null) }));
    point(null);
    return { point, near };
  }

  function draw() {
    const { source, bound: bounded } = VIEWS[view.value];
    const picked = data[source].filter((item) =>
      Object.keys(KINDS).every((kind) => !(kind in item) || chosen[kind].has(item[kind])));
    const units = ["iterations", "evaluations"].filter((name) => picked.some((item) => item[name]));
    unit.replaceChildren(...units.map((name) => new Option(name, name, false, name === preferred)));
    unit.disabled = units.length < 2;
    const able = picked.filter((item) => item[unit.value]), items = able.slice(0, MOST_CURVES);
    const offered = Boolean(bounded) && unit.value === "iterations" && items.some((item) => item.bound);
    rows.epsilon.hidden = source !== "outcomes" || data.labels.epsilon.length < 2;
    root.querySelector(".bound").hidden = !offered;
    area.hidden = legend.hidden = !items.length;
    said.replaceChildren();
    [drawn, boundTimes] = [[], null];
    if (!items.length) {
      about.textContent = "The study has no case among these choices. Choose more above.";
      return;
    }

    const shown = VIEWS[view.value].draw(items, unit.value, grid);
    drawn = shown.curves;
    const shared = dress(drawn, items, data);
    const curves = drawn.map((curve) => (bands.checked ? curve : { ...curve, low: null }));
    if (offered && bound.checked) {
      boundTimes = ascending(drawn.flatMap((curve) => curve.x));
      curves.push({ x: boundTimes, y: boundCurve(), ...BOUND });
    }
    const label = unit.value === "iterations" ? "iteration k" : "evaluations";
    const x = { label, scale: log.checked ? LOG_TIME : LINEAR };
    const height = (width) => clamp(Math.round(width * 0.42), 270, 380);
    chart(area, { curves, x, y: shown.y, height, ...tabulate(shared, shown.valueAt) });
    if (boundTimes) judge();
    about.replaceChildren([
      able.length > items.length && `Only the first ${items.length} of ${whole(able.length)} curves are drawn.`,
      picked.length > able.length && "Methods with no iterations appear only against evaluations.",
      shown.about,
      boundTimes && shown.aboutBound,
      boundTimes && "A ρ is supported below the interval of the largest ρ, and contradicted above it.",
    ].filter(Boolean).join(" "),
    make("span", { class: "controls" }, " Drag to zoom, and double-click to go back."));
  }

  const rows = Object.fromEntries(Object.entries(KINDS).map(([kind, title]) =>
    [kind, choice(title, data.labels[kind], chosen[kind], draw)]));
  root.querySelector(".choices").append(...Object.values(rows));
  for (const [name, { title, source }] of Object.entries(VIEWS)) {
    if (data[source].length) view.add(new Option(title, name));
  }
  if (data.outcomes.some((item) => !item.iterations)) preferred = "evaluations";

  const limits = (items) => items.map((item) => item.bound?.high).filter((value) => value > 0);
  const least = (values) => values.reduce((a, b) => Math.min(a, b), 1);
  const first = data.outcomes.filter((item) => Object.keys(KINDS).every((k) => chosen[k].has(item[k])));
  slider.min = Math.min(-4, Math.floor(Math.log10(least(limits(data.outcomes)))) - 1);
  setRho(Number((least(limits(first)) / 2).toPrecision(1)));

  slider.oninput = () => setRho(Number((10 ** slider.value).toPrecision(3)), slider);
  typed.oninput = () => {
    const value = Number(typed.value.replace(",", "."));
    if (value > 0 && value <= 1) return setRho(value, typed);
    typed.setAttribute("aria-invalid", true);
    said.textContent = "Give a ρ above 0 and at most 1, such as 0.01 or 1e-4.";
  };
  unit.onchange = () => {
    preferred = unit.value;
    draw();
  };
  for (const control of [view, log, bands, bound]) control.onchange = draw;
  draw();
}

if (DATA.explorer) explorer(document.getElementById("explorer"), DATA.explorer);
