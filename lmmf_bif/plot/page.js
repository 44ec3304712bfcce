// Draws the diagram, and on a click the states at the nearest place that has been computed.
"use strict";

const element = (id) => document.getElementById(id);
const data = JSON.parse(element("data").textContent);
const diagram = element("diagram");
const isPlane = data.names.length === 2;
const GREY = "#8C8C8C";
const CONFIG = { responsive: true, displaylogo: false, modeBarButtons: [["toImage", "zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "resetScale2d"]] };

function layout(x, y, more = {}) {
  const axis = (text) => ({ title: { text, standoff: 6 }, zeroline: false, showline: true, automargin: true, ticks: "outside", showgrid: false, exponentformat: "power" });
  return { xaxis: axis(x), yaxis: axis(y), margin: { l: 55, r: 15, t: 30, b: 45 }, showlegend: false, hovermode: "closest", ...more };
}

function panel(id, title, traces, x, y, shapes = []) {
  const own = layout(x, y, { title: { text: title, font: { size: 13 } }, shapes });
  own.xaxis.visible = own.yaxis.visible = traces[0].x.length > 0;
  if (title === "Floquet multipliers") own.yaxis.scaleanchor = "x";
  Plotly.react(element(id), traces, own, { ...CONFIG, displayModeBar: false });
}

function regimeTraces({ x, y, index, names, colors }) {
  const colorscale = colors.flatMap((color, k) => [[k / colors.length, color], [(k + 1) / colors.length, color]]);
  const text = index.map((row) => row.map((k) => names[k]));
  const map = { type: "heatmap", x, y, z: index, text, colorscale, zmin: -0.5, zmax: colors.length - 0.5, showscale: false, hoverinfo: "x+y+text" };
  if (data.frequencies) return [{ ...map, ...data.frequencies, showscale: true, hoverinfo: "x+y+z+text" }];
  const key = (name, k) => ({ x: [null], y: [null], name, mode: "markers", marker: { symbol: "square", size: 14, color: colors[k], line: { width: 0.5, color: GREY } } });
  return [map, ...names.map(key)];
}

function drawDiagram() {
  const named = new Set();
  const curves = data.traces.map((trace) => {
    const showlegend = trace.showlegend !== false && !named.has(trace.name);
    if (showlegend) named.add(trace.name);
    return { showlegend, legendgroup: trace.name, hoverinfo: "x+y+name+text", hoverlabel: { namelength: -1, bgcolor: "white", font: { color: "#1a1a1a" } }, ...trace };
  });
  const own = layout(data.labels.x, data.labels.y, { showlegend: true, legend: { tracegroupgap: 0 } });
  ["x", "y"].forEach((name, k) => {
    const isLog = data.box.logs[k];
    Object.assign(own[name + "axis"], { type: isLog ? "log" : "linear", range: data.box[name].map(isLog ? Math.log10 : Number) });
  });
  return Plotly.newPlot(diagram, [...(data.regimes ? regimeTraces(data.regimes) : []), ...curves], own, { ...CONFIG, doubleClick: "reset" });
}

const nearest = (items, distance) => items.reduce((best, item) => (distance(item) < distance(best) ? item : best));

function regimeAt([x, y]) {
  const pixel = (axis, value) => nearest([...axis.keys()], (k) => Math.abs(axis[k] - value));
  return data.regimes.index[pixel(data.regimes.y, y)][pixel(data.regimes.x, x)];
}

// In a plane it is the nearest place with the same regime.
function placeNear(at) {
  const scaled = (value, k) => (data.box.logs[k] ? Math.log(value) : value);
  const share = (value, k) => scaled(value, k) / (scaled(data.box["xy"[k]][1], k) - scaled(data.box["xy"[k]][0], k));
  const regime = data.regimes && regimeAt(at);
  const alike = data.places.filter((place) => !data.regimes || regimeAt(place.at) === regime);
  return nearest(alike.length ? alike : data.places, (place) => Math.hypot(...place.at.map((value, k) => share(value, k) - share(at[k], k))));
}

// How far from this height a state is drawn.
function offset(state, y) {
  if (data.isFrequency) return state.period ? Math.abs(1 / state.period - y) : Infinity;
  const [low, high] = [Math.min(...state.value), Math.max(...state.value)];
  const toEdge = Math.min(Math.abs(low - y), Math.abs(high - y));
  // Inside an attractor's band, only a click right on another curve means that one.
  return state.stable && low < y && y < high ? Math.min(toEdge, 0.01 * (high - low)) : toEdge;
}

function drawMotion(states, chosen) {
  const end = chosen.t ? chosen.t.at(-1) * (chosen.period ? 2 : 1) : 2 * (states.find((state) => state.period)?.period ?? 0.5);
  const style = (state) => ({
    name: state.name,
    opacity: state === chosen ? 1 : 0.35,
    line: { color: state.color, dash: state.stable ? "solid" : "dash", width: state.t && !state.period ? 1 : 2 },
    marker: { color: state.color, size: 9, symbol: state.stable ? "circle" : "circle-open" },
  });
  const course = (state) => {
    if (!state.t) return { x: [0, end], y: [state.value[0], state.value[0]] };
    const turns = Array.from({ length: state.period ? Math.min(Math.ceil(end / state.period), 50) : 1 });
    const x = turns.flatMap((_, k) => state.t.map((t) => t + k * (state.period ?? 0)));
    const shown = x.filter((t) => t <= end * 1.001);
    return { x: shown, y: turns.flatMap(() => state.value).slice(0, shown.length) };
  };
  panel("course", "Time course", states.map((state) => ({ ...course(state), mode: "lines", ...style(state) })), "time", data.labels.value);
  const portrait = (state) => ({ x: state.x, y: state.y, mode: state.t ? "lines" : "markers", ...style(state) });
  panel("portrait", "Phase portrait", states.map(portrait), ...data.portrait);
}

function drawSpectra(state) {
  const [x, y] = state.eigenvalues ?? state.multipliers ?? [[], []];
  const line = { color: GREY, width: 1 };
  const border = state.multipliers ? { type: "circle", x0: -1, y0: -1, x1: 1, y1: 1, line } : { type: "line", x0: 0, x1: 0, yref: "paper", y0: 0, y1: 1, line };
  const title = state.multipliers ? "Floquet multipliers" : state.eigenvalues ? "Eigenvalues" : "Aperiodic: no multipliers";
  panel("stability", title, [{ x, y, mode: "markers", marker: { color: state.color } }], "real part", "imaginary part", [border]);
  const amplitudes = state.amplitudes ?? [];
  const frequencies = amplitudes.map((_, k) => (k + 1) * state.resolution);
  const spectrum = { x: frequencies, y: amplitudes, type: state.period ? "bar" : "scatter", marker: { color: state.color } };
  panel("spectrum", amplitudes.length ? "Amplitude spectrum" : "At rest: no frequencies", [spectrum], "frequency", "amplitude");
}

function show(place, chosen) {
  const digits = (value, k) => 4 + Math.max(0, Math.floor(Math.log10(Math.abs(value) / (data.box["xy"[k]][1] - data.box["xy"[k]][0]))) + 1);
  element("place").textContent = "States at " + data.names.map((name, k) => `${name} = ${Number(place.at[k].toPrecision(digits(place.at[k], k)))}`).join(", ");
  element("notes").textContent = ["This is the nearest place for which the page holds them.", ...place.notes].join(" ");
  element("states").replaceChildren(...place.states.map((state) => {
    const button = document.createElement("button");
    const size = state.period ? `, period ${state.period.toPrecision(5)}` : state.t ? "" : ` at ${state.value[0]}`;
    Object.assign(button, { textContent: state.name + size, onclick: () => show(place, state) });
    button.style.borderColor = state.color;
    button.style.borderStyle = state.stable ? "solid" : "dashed";
    button.setAttribute("aria-pressed", state === chosen);
    return button;
  }));
  const [x, y] = place.at;
  const across = { type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line: { color: GREY, width: 1 } };
  const up = { ...across, xref: "paper", yref: "y", x0: 0, x1: 1, y0: y, y1: y };
  Plotly.relayout(diagram, { shapes: isPlane ? [across, up] : [across] });
  if (chosen) {
    drawMotion(place.states, chosen);
    drawSpectra(chosen);
  } else {
    ["course", "portrait", "stability", "spectrum"].forEach((id) => Plotly.purge(element(id)));
  }
}

function showNear(x, y) {
  const place = placeNear([x, y]);
  show(place, isPlane || !place.states.length ? place.states[0] : nearest(place.states, (state) => offset(state, y)));
}

// Plotly reports clicks on samples only, so those anywhere in the box are read off its drag layer.
function listen() {
  let pressed = null;
  diagram.addEventListener("pointerdown", (event) => { pressed = event.target.classList.contains("nsewdrag") ? event : null; }, true);
  window.addEventListener("pointerup", (event) => {
    if (pressed && Math.hypot(event.clientX - pressed.clientX, event.clientY - pressed.clientY) < 5) {
      const box = pressed.target.getBoundingClientRect();
      const shares = [(event.clientX - box.left) / box.width, (box.bottom - event.clientY) / box.height];
      const at = [diagram.layout.xaxis, diagram.layout.yaxis].map(({ range: [low, high], type }, k) => {
        const value = low + shares[k] * (high - low);
        return type === "log" ? 10 ** value : value;
      });
      setTimeout(() => showNear(...at));
    }
    pressed = null;
  }, true);
}

for (const { label, traces } of data.densities) {
  const own = element("densities").appendChild(document.createElement("div"));
  setTimeout(() => Plotly.newPlot(own, traces, layout(label, "density", { showlegend: true, legend: { x: 0, y: 1.15, orientation: "h" } }), CONFIG));
}
drawDiagram().then(() => {
  if (!data.places.length) return;
  listen();
  const oscillating = data.places.filter((place) => place.states.some((state) => state.stable && state.t));
  const places = oscillating.length ? oscillating : data.places;
  const first = places[Math.floor(places.length / 2)];
  show(first, first.states.find((state) => state.stable && state.t) ?? first.states[0]);
});
