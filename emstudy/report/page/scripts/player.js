// The player: a recorded run on its maps, beside the history of its shape.

const FRAME_MS = 420;
const NO_CHANCE = "From its start, the chance of a hit in one step is proved to be 0.";
const EXAMPLES = {
  hit: ["a typical hit", "That is the median time of the runs that hit after their start."],
  stalled: ["a stalled run", "Its best value is the median of those that did not hit."],
  trapped: ["a trapped start", NO_CHANCE],
  counterexample: ["a counterexample to Lemma 1", NO_CHANCE],
  hard: ["a miss from a hard start", "That is the hardest start that the search found."],
  hardFlat: ["a miss from a flat start", "That start is exactly flat, and has full linear rank."],
  flat: ["a run that loses rank", "Of all runs, it has the most populations with affine rank below n."],
};
const gaugesOf = (land) => ({
  gap: { name: `best ${land.gap}`, colour: INK.best },
  spread: { name: "width, over the box’s", colour: "#0072B2", dash: DASHES[1] },
  flatness: { name: "flatness", colour: INK.far, dash: DASHES[2] },
});

const title = ({ kind, hits, of }) => (kind === "hit" && 10 * hits < of ? "a rare hit" : EXAMPLES[kind][0]);

function story(run, land) {
  const set = `B (ε = ${typeset(land.epsilon, 9)})`;
  const hard = run.kind.startsWith("hard");
  const origin = hard ? ", from a hard start," : run.chosen ? ", from the study’s chosen start," : "";
  return [
    `Run ${run.run} of ${run.case}${origin}`,
    run.hit ? `hits ${set} at k = ${whole(run.end)}.` : `has not hit ${set} by k = ${whole(run.end)}.`,
    run.end || run.kind !== "hit" ? EXAMPLES[run.kind][1] : "",
    `Of the ${whole(run.of)} runs${hard ? " from it" : ""}, ${run.hits ? whole(run.hits) : "none"} hit.`,
  ].join(" ");
}

function mapKey(run, land) {
  const mark = (sign, colour) => make("b", { style: `color: ${colour}` }, sign);
  const plane = land.axes.length === 2;
  return [
    mark("■", INK.set), " B, the ε-optimal set. ",
    ...(land.maps[1] ? [mark("◯", INK.set), ` The close-up’s place, at the ${land.known ? "optimum" : "best point found"}. `] : []),
    mark("●", INK.best), plane ? " The best point, with its path. " : " The best point. ",
    mark("○", INK.far), " The point farthest from it. ",
    plane ? "Darker is better. Flatness is the smaller singular value of the differences from that " +
      "point (the thin lines) over the larger: at 0 the population lies on a line, and its affine rank is lost. " : "",
    run.frames.length <= run.end ? `${run.frames.length} of the ${whole(run.end + 1)} populations are shown.` : "",
  ];
}

function player(root, { landscapes, runs }) {
  const [menu, button, slider] = ["run", "play", "frame"].map((name) => field(root, name));
  const [maps, area, legend, clock] =
    [".maps", ".chart", ".legend", "output"].map((selector) => root.querySelector(selector));
  const still = matchMedia("(prefers-reduced-motion: reduce)");
  let run, frames, painters, gauges, playing = 0;

  // Between two frames that follow one another in the run, points glide.
  function show(position = Number(slider.value)) {
    const frame = Math.floor(position), k = run.frames[frame];
    const glides = run.frames[frame + 1] === k + 1 && !still.matches;
    const share = glides ? clamp(2 * (position - frame) - 1, 0, 1) : 0;
    const points = frames[frame].map((point, i) =>
      point.map((x, axis) => (share ? x + share * (frames[frame + 1][i][axis] - x) : x)));
    const trail = run.best.slice(0, frame + 1).map((best, i) => frames[i][best]);
    painters.forEach((paint) => paint({ points, best: run.best[frame], far: run.far[frame], trail }));
    slider.value = frame;
    clock.value = `k = ${whole(k)} of ${whole(run.end)}${run.hit && k === run.end ? ": hit" : ""}`;
    slider.setAttribute("aria-valuetext", clock.value);
    gauges.forEach(({ y, cell }) => (cell.textContent = typeset(y[frame])));
    area.plot.pointAt(k);
  }

  function pause() {
    cancelAnimationFrame(playing);
    playing = 0;
    button.textContent = "Play";
  }

  function play() {
    const last = frames.length - 1, first = Number(slider.value) % last || 0, began = performance.now();
    const step = () => {
      const position = Math.min(last, first + (performance.now() - began) / FRAME_MS);
      show(position);
      if (position < last) playing = requestAnimationFrame(step);
      else pause();
    };
    button.textContent = "Pause";
    step();
  }

  function load() {
    pause();
    run = runs[menu.value];
    const land = landscapes[run.landscape], plane = land.axes.length === 2;
    frames = populations(run, land);
    maps.classList.toggle("line", !plane);
    maps.replaceChildren(...land.maps.map((_, i) =>
      make("canvas", { role: "img", "aria-label": `The population, in ${i ? "a close-up of B" : "the whole box"}` })));
    painters = [...maps.children].map((canvas, i) => painter(canvas, land, i));
    gauges = Object.entries(gaugesOf(land)).filter(([name]) => plane || name !== "flatness")
      .map(([name, look]) => ({ ...look, x: run.frames, y: run[name], cell: make("td") }));
    legend.replaceChildren(make("tbody", {}, ...gauges.map((gauge) =>
      make("tr", {}, make("td", { class: "t" }, swatch(gauge), gauge.name), gauge.cell))));
    const plot = chart(area, {
      curves: gauges,
      x: { label: "iteration k", scale: LOG_TIME },
      y: logRange(gauges.flatMap((gauge) => gauge.y).filter((value) => value !== null)),
      height: () => 230,
      point: () => {},
      zoom: false,
    });
    plot.over.onclick = () => {
      pause();
      show(plot.cursor.idx ?? 0);
    };
    plot.over.addEventListener("mouseleave", () => setTimeout(show));
    root.querySelector(".story").textContent = story(run, land);
    root.querySelector(".about").replaceChildren(...mapKey(run, land));
    slider.max = frames.length - 1;
    slider.value = 0;
    show();
    queueMicrotask(show);
  }

  runs.forEach((each, i) => menu.add(new Option(`${each.case}: ${title(each)}`, i)));
  menu.onchange = load;
  button.onclick = () => (playing ? pause() : play());
  slider.oninput = () => {
    pause();
    show();
  };
  load();
  new ResizeObserver(() => requestAnimationFrame(() => show())).observe(maps);
}

if (DATA.player) player(document.getElementById("player"), DATA.player);
