// The page of gauges. What is shown stands in the address after #, so it can be bookmarked.
// Times are milliseconds on the site's clock, read as if they were UTC.
"use strict";

const SHORTEST_MS = 100;
const gauges = { answer: null, request: null };

const byId = (id) => document.getElementById(id);
const boxes = (within = byId("choices")) => [...within.querySelectorAll("input")];

function asTime(value) {
  if (typeof value === "number") return value;
  const [day, time = ""] = value.split(/[ T]/); // Plotly leaves out trailing zeros
  return Date.parse(`${day}T${time}${"00:00:00".slice(time.length)}Z`);
}

function wanted() {
  const state = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
  const first = boxes(document.querySelector("fieldset")).slice(0, 8);
  return { g: first.map((box) => box.value).join(","), ...state };
}

function want(changes) {
  const state = Object.entries({ ...wanted(), ...changes }).filter(([, value]) => value !== null);
  location.hash = new URLSearchParams(state).toString().replaceAll("%2C", ",");
}

function wantSpan(from, to) {
  if (to - from >= SHORTEST_MS) want({ from: asText(from), to: asText(to), days: null });
}

async function ask(path, query, signal) {
  const response = await fetch(address(path, query), { signal });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

async function load() {
  if (!byId("gauges")) return;
  const state = wanted();
  const keys = state.g.split(",");
  boxes().forEach((box) => (box.checked = keys.includes(box.value)));
  gauges.request?.abort();
  const request = (gauges.request = new AbortController());
  const panels = byId("panels");
  panels.ariaBusy = "true";
  let answer = { charts: [] };
  let message = state.g ? "" : "Choose one or more gauges.";
  try {
    if (state.g) answer = await ask("series", { ...state, width: panels.clientWidth }, request.signal);
  } catch (error) {
    message = error.message;
  }
  if (request.signal.aborted) return;
  gauges.answer = answer;
  say("message", message);
  byId("download").hidden = !answer.charts.length;
  byId("download").href = address("readings.csv", state);
  if (answer.span) [byId("from").value, byId("to").value] = answer.span.map((ms) => asText(ms).slice(0, 16));
  await drawPanels();
  if (!request.signal.aborted) panels.ariaBusy = "false";
}

function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

async function drawPanels() {
  const panels = byId("panels");
  const { charts, span } = gauges.answer;
  while (panels.children.length > charts.length) {
    Plotly.purge(panels.lastChild.querySelector(".chart"));
    panels.lastChild.remove();
  }
  await Promise.all(charts.map((chart, index) => drawPanel(panels.children[index] ?? newPanel(), chart, span)));
}

function newPanel() {
  const panel = byId("panels").appendChild(element("figure", ""));
  panel.append(element("h3", ""), element("div", "", "chart"), element("figcaption", ""));
  return panel;
}

async function drawPanel(panel, chart, span) {
  const [title, plot, caption] = panel.children;
  title.replaceChildren(chart.title, " ", chart.is_simulated ? element("span", "Simulated", "simulated") : "");
  caption.textContent = chart.note;
  const data = chart.data.filter((trace) => byId("flagged").checked || !trace.meta.is_flagged);
  const xaxis = { range: span.map(asText), autorange: false };
  // Equal margins keep the charts' times in line with each other.
  const more = { height: 290, showlegend: true, xaxis, yaxis: { fixedrange: true, automargin: false } };
  more.margin = { l: 64, r: 12, t: 28, b: 40 };
  const isNew = !plot.on;
  await draw(plot, { data, layout: structuredClone(chart.layout) }, more, { doubleClick: false });
  if (!isNew) return;
  plot.on("plotly_relayout", (change) => {
    const ends = change["xaxis.range"] ?? [change["xaxis.range[0]"], change["xaxis.range[1]"]];
    if (ends.every((end) => end !== undefined)) wantSpan(...ends.map(asTime));
  });
  plot.on("plotly_doubleclick", () => want({ from: null, to: null, days: null }));
  plot.on("plotly_click", async ({ points: [point] }) => {
    const query = { g: point.data.meta.gauge, at: point.customdata };
    const lines = await ask("reading", query).catch((error) => [error.message]);
    say("reading", lines.join("\n") || "This reading has been replaced since it was drawn.");
  });
}

function wantChecked() {
  want({ g: boxes().filter((box) => box.checked).map((box) => box.value).join(",") });
}

document.addEventListener("click", ({ target }) => {
  if (!target.matches("#gauges button")) return;
  const { days, move, zoom } = target.dataset;
  if (target.closest("legend")) {
    const own = boxes(target.closest("fieldset"));
    const isAll = own.every((box) => box.checked);
    own.forEach((box) => (box.checked = !isAll));
    wantChecked();
  } else if (days !== undefined) {
    want({ from: null, to: null, days: days || null });
  } else if (gauges.answer?.span) {
    const [from, to] = gauges.answer.span;
    const middle = (from + to) / 2 + (to - from) * (move ?? 0);
    const half = ((to - from) / 2) * (zoom ?? 1);
    wantSpan(middle - half, middle + half);
  }
});

document.addEventListener("change", ({ target }) => {
  if (target.closest("#choices")) wantChecked();
  else if (target.id === "flagged") drawPanels();
  else if (byId("from").value && byId("to").value) wantSpan(asTime(byId("from").value), asTime(byId("to").value));
});

addEventListener("hashchange", load);
document.addEventListener("edition", load);
if (byId("picker") && matchMedia("(max-width: 800px)").matches) byId("picker").open = false;
load();
