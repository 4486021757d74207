// The page of explore_landscape(). page_data() in R says what it is given. Text only ever enters as text nodes.
(function () {
  "use strict";

  const TREE = { width: 800, height: 340, left: 70, top: 10, bottom: 40 };
  const PICTURE = { width: 400, height: 300, margin: 25 };
  const MOST_ROWS = 15;
  const LABELLED_MASS = 0.01;

  function fill(node, attributes, children) {
    Object.entries(attributes).forEach(([name, value]) => node.setAttribute(name, value));
    node.append(...children);
    return node;
  }

  const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
  const svg = (tag, attributes, ...children) =>
    fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
  const number = (value, digits = 4) => (Number.isFinite(value) ? String(Number(value.toPrecision(digits))) : "-");
  const rowsOf = (columns = {}) =>
    (Object.values(columns)[0] || []).map((_, n) =>
      Object.fromEntries(Object.entries(columns).map(([name, column]) => [name, column[n]])));

  function table(head, rows) {
    const line = (tag, cells) => html("tr", {}, ...cells.map((cell) => html(tag, {}, cell)));
    return html("table", {}, line("th", head), ...rows.slice(0, MOST_ROWS).map((cells) => line("td", cells)));
  }

  // The modes with enough mass, and the lower ones that they join, from left to right.
  function visibleModes(modes, mass, least) {
    const shown = new Set();
    const enough = Math.min(least, Math.max(...mass));
    for (let mode of modes.filter((own) => mass[own.id - 1] >= enough)) {
      for (; mode && !shown.has(mode); mode = modes[mode.joins - 1]) shown.add(mode);
    }
    return [...shown].sort((a, b) => a.place - b.place);
  }

  // Linear near the bottom, and logarithmic where barriers tower.
  function energyAxis(modes) {
    const lowest = Math.min(...modes.map((mode) => mode.energy));
    const rises = modes.map((mode) => (mode.barrier === null ? mode.energy : mode.barrier) - lowest);
    const span = 1.15 * Math.max(1, ...rises);
    const knee = Math.max(1, rises.sort((a, b) => a - b)[rises.length >> 1]);
    const room = TREE.height - TREE.top - TREE.bottom;
    const top = Math.asinh(span / knee);
    return {
      y: (energy) => TREE.top + room * (1 - Math.asinh((energy - lowest) / knee) / top),
      ticks: [0, 0.25, 0.5, 0.75].map((share) => lowest + knee * Math.sinh(share * top))
    };
  }

  function drawTree(data, mass, state, choose) {
    const modes = visibleModes(data.modes, mass, state.least);
    const axis = energyAxis(modes);
    const step = (TREE.width - TREE.left) / modes.length;
    const x = new Map(modes.map((mode, n) => [mode.id, TREE.left + step * (n + 0.5)]));
    const ticks = axis.ticks.map((energy) => svg("g", {},
      svg("path", { d: `M${TREE.left} ${axis.y(energy)}H${TREE.width}`, stroke: "#e5e5e5" }),
      svg("text", { x: TREE.left - 6, y: axis.y(energy) + 4, "text-anchor": "end" }, energy.toFixed(1))));
    const branches = modes.map((mode) => {
      const [at, own] = [x.get(mode.id), mass[mode.id - 1]];
      const [foot, top] = [axis.y(mode.energy), mode.barrier === null ? TREE.top : axis.y(mode.barrier)];
      const share = `${number(100 * own, 2)}%`;
      const reach = Math.min(step, 40);
      const label = (text, down) => svg("text", { x: at, y: foot + down, "text-anchor": "middle" }, text);
      const branch = svg("g", {
        class: "branch", tabindex: 0, role: "button", "data-id": mode.id,
        "aria-label": `Mode ${mode.id}, ${share}`, "aria-pressed": state.chosen.includes(mode.id)
      },
      svg("rect", { x: at - reach / 2, y: top - 4, width: reach, height: foot - top + 36 }),
      svg("path", {
        d: `M${at} ${top}H${x.get(mode.joins) || at}`, stroke: "#555", "stroke-dasharray": mode.exact ? "none" : "3"
      }),
      svg("path", { d: `M${at} ${foot}V${top}`, stroke: mode.colour, "stroke-width": 1.5 + 0.6 * reach * own }),
      svg("circle", { cx: at, cy: foot, r: Math.min(4, step / 2), fill: mode.colour }),
      ...(own >= LABELLED_MASS || step > 45 ? [label(mode.id, 16), label(share, 28)] : []));
      branch.addEventListener("click", () => choose(mode.id));
      branch.addEventListener("keydown", (event) => {
        if (event.key !== "Enter" && event.key !== " ") return;
        event.preventDefault();
        choose(mode.id);
      });
      return branch;
    });
    const box = `0 0 ${TREE.width} ${TREE.height}`;
    return svg("svg", { class: "tree", viewBox: box, "aria-label": "Modes by their energy" }, ...ticks, ...branches);
  }

  // Lines that the `other` picture lacks are in `colour`.
  function drawPicture(picture, other, colour) {
    const [lines, labels, corners] = [picture.lines, picture.labels, picture.shapes].map(rowsOf);
    const points = [...lines, ...labels, ...corners, ...lines.map((line) => ({ x: line.xend, y: line.yend }))];
    const scale = (name, from, to) => {
      const values = points.map((point) => point[name]);
      const [low, high] = [Math.min(...values), Math.max(...values)];
      return (value) => from + (to - from) * (value - low) / (high - low || 1);
    };
    const x = scale("x", PICTURE.margin, PICTURE.width - PICTURE.margin);
    const y = scale("y", PICTURE.height - PICTURE.margin, PICTURE.margin);
    const shared = new Set(rowsOf((other || picture).lines).map((line) => line.feature));
    const strokes = lines.map((line) => {
      const [u, v] = [x(line.xend), y(line.yend)];
      const angle = Math.atan2(y(line.y) - v, x(line.x) - u);
      const barb = (turn) => `M${u} ${v}l${8 * Math.cos(angle + turn)} ${8 * Math.sin(angle + turn)}`;
      const own = line.feature !== null && !shared.has(line.feature);
      return svg("path", {
        d: `M${x(line.x)} ${y(line.y)}L${u} ${v}${line.arrow ? barb(0.35) + barb(-0.35) : ""}`,
        stroke: own ? colour : "#888", "stroke-width": own ? 2.5 : 1
      });
    });
    const shapes = [...new Set(corners.map((corner) => corner.shape))].map((shape) => {
      const own = corners.filter((corner) => corner.shape === shape);
      return svg("polygon", { points: own.map((at) => `${x(at.x)},${y(at.y)}`).join(" "), fill: own[0].fill });
    });
    const texts = labels.map((at) =>
      svg("text", { x: x(at.x), y: y(at.y) + 4, "text-anchor": at.hjust === 0 ? "start" : "middle" }, at.label));
    const box = `0 0 ${PICTURE.width} ${PICTURE.height}`;
    return svg("svg", { class: "picture", viewBox: box }, ...strokes, ...shapes, ...texts);
  }

  function describe(data, state, id) {
    const mode = data.modes[id - 1];
    const details = data.details[id] || {};
    const other = data.details[state.chosen.find((own) => own !== id)] || {};
    const barrier = `${mode.exact ? "" : "at most "}${number(mode.barrier, 7)}, to mode ${mode.joins}`;
    const summary = rowsOf(details.summary).map((row) =>
      [row.variable, ...[row.mean, row.sd, row.q5, row.q95].map((value) => number(value))]);
    return html("section", { class: "mode" },
      html("h4", {}, `Mode ${id}${mode.copies > 1 ? `, in ${mode.copies} copies` : ""}`),
      html("p", {}, "Mass ", html("b", { class: "mass" }, number(data.mass[state.rung][id - 1])),
        ` \u00b1 ${number(data.se[state.rung][id - 1], 2)}. Energy ${number(mode.energy, 7)}. Barrier `,
        html("span", { class: "barrier" }, mode.barrier === null ? "none" : barrier), "."),
      details.picture ? drawPicture(details.picture, other.picture, mode.colour) :
        table(["Variable", "Mean", "SD", "5%", "95%"], summary));
  }

  // As compare_modes() does.
  function compare(data, ids) {
    const [a, b] = ids.map((id) => new Map(rowsOf((data.details[id] || {}).summary).map((row) => [row.variable, row])));
    const rows = [...new Set([...a.keys(), ...b.keys()])].map((variable) => {
      const [first, second] = [a, b].map((own) => own.get(variable) || { mean: data.features ? 0 : NaN });
      let gap = second.mean - first.mean;
      if (first.period > 0) gap -= first.period * Math.round(gap / first.period);
      const spreads = [first.sd, second.sd].filter(Number.isFinite);
      const unit = data.features || gap === 0 ? 1 : Math.hypot(...spreads) / Math.sqrt(spreads.length);
      return [variable, first.mean, second.mean, gap / unit];
    }).filter((row) => row[3] !== 0).sort((one, another) => Math.abs(another[3]) - Math.abs(one[3]));
    return html("section", { class: "comparison" },
      html("h4", {}, `Mode ${ids[1]} beside mode ${ids[0]}`),
      table(["Variable", `In ${ids[0]}`, `In ${ids[1]}`, data.features ? "Difference" : "Difference in SD"],
        rows.map(([variable, ...values]) => [variable, ...values.map((value) => number(value))])));
  }

  function slider(name, range, move) {
    const input = html("input", Object.assign({ type: "range", step: 1 }, range));
    const output = html("output", {}, move(range.value));
    return { input, output, move, label: html("label", {}, name, input, output) };
  }

  function render(element, data) {
    const state = { chosen: [] };
    const view = html("div", {});
    const draw = () => {
      const panels = state.chosen.map((id) => describe(data, state, id));
      if (state.chosen.length === 2) panels.push(compare(data, state.chosen));
      else panels.push(html("p", {}, panels.length > 0 ? "Choose another to compare." : "Choose a branch."));
      view.replaceChildren(drawTree(data, data.mass[state.rung], state, choose),
        html("div", { class: "panels", "aria-live": "polite" }, ...panels));
    };
    function choose(id) {
      const others = state.chosen.filter((own) => own !== id);
      state.chosen = state.chosen.includes(id) ? others : [...others, id].slice(-2);
      draw();
      view.querySelector(`[data-id="${id}"]`).focus();
    }
    const sliders = [
      slider("Temperature", { class: "temperature", min: 0, max: data.temperatures.length - 1,
        value: data.temperatures.indexOf(1) }, (value) => number(data.temperatures[state.rung = value])),
      slider("Least mass", { class: "least", min: -9, max: -1, value: -3 },
        (value) => number(state.least = value === -9 ? 0 : 10 ** value))
    ];
    sliders.forEach(({ input, output, move }) => input.addEventListener("input", () => {
      output.textContent = move(Number(input.value));
      draw();
    }));
    element.replaceChildren(...data.problems.map((text) => html("p", { class: "problem" }, text)),
      html("div", { class: "sliders" }, ...sliders.map((own) => own.label)), view);
    draw();
  }

  HTMLWidgets.widget({
    name: "landscape",
    type: "output",
    factory: (element) => ({ renderValue: (data) => render(element, data), resize: () => undefined })
  });
})();
