// Draws the charts, and keeps the page current.
"use strict";

const POLL_MS = 5000;
const AGES_MS = 60000; // "5 minutes ago" changes with no new run
const PATIENCE_MS = 60000;
const TOKEN = new URLSearchParams(location.search).get("token");
const IS_TOUCH = matchMedia("(pointer: coarse)").matches;

function address(path, query = {}) {
  return `${path}?${new URLSearchParams({ token: TOKEN, ...query })}`;
}

function say(id, text) {
  const element = document.getElementById(id);
  element.textContent = text;
  element.hidden = !text;
}

const asText = (ms) => (ms === null ? null : new Date(ms).toISOString().slice(0, -1));

// Plotly would move a number of milliseconds to the browser's own zone. Text it leaves as it is.
function withTimesAsText({ data, layout }) {
  const shapes = (layout.shapes ?? []).map((shape) =>
    shape.xref === "paper" ? shape : { ...shape, x0: asText(shape.x0), x1: asText(shape.x1) },
  );
  return { data: data.map((trace) => ({ ...trace, x: trace.x.map(asText) })), layout: { ...layout, shapes } };
}

function draw(element, given, more = {}, options = {}) {
  const chart = given.layout.xaxis.type === "date" ? withTimesAsText(given) : given;
  const axis = { gridcolor: "#e9edf1", zerolinecolor: "#c9d0d9", automargin: true };
  const numbers = { tickformat: ",~f", hoverformat: ",.6~r" };
  const dates = { hoverformat: "%Y-%m-%d %H:%M:%S" };
  const { xaxis, yaxis } = chart.layout;
  const layout = {
    height: 250,
    margin: { l: 56, r: 12, t: 8, b: 46 },
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#394352" },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" },
    hovermode: "closest",
    hoverlabel: { namelength: -1 },
    dragmode: IS_TOUCH ? false : "zoom", // a finger scrolls the page
    ...chart.layout,
    ...more,
    xaxis: { ...axis, ...(xaxis.type === "date" ? dates : numbers), ...xaxis, ...more.xaxis },
    yaxis: { ...axis, ...numbers, ...yaxis, ...more.yaxis },
  };
  const config = { displayModeBar: false, responsive: true, showTips: false, doubleClick: "reset" };
  return Plotly.react(element, chart.data, layout, { ...config, ...options });
}

// A site may have hundreds of tests, so a chart is drawn when it comes near the screen.
const nearby = new IntersectionObserver(
  (entries) => {
    for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
      nearby.unobserve(target);
      draw(target, JSON.parse(target.dataset.chart));
    }
  },
  { rootMargin: "1500px" },
);

// The page as the server sent it, and the same without the parts that are replaced singly.
function asSent(main) {
  const frame = main.cloneNode(true);
  const live = new Map();
  for (const part of frame.querySelectorAll("[data-live]")) {
    live.set(part.id, part.innerHTML);
    part.replaceChildren();
  }
  return { frame: frame.innerHTML, live };
}

let shown = asSent(document.querySelector("main"));

function start() {
  document.querySelectorAll("[data-chart]").forEach((chart) => nearby.observe(chart));
}

// Only what has changed is replaced, so that a chart keeps its zoom.
async function refresh() {
  const response = await fetch(location.href, { signal: AbortSignal.timeout(PATIENCE_MS) });
  const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
  const main = fresh.querySelector("main");
  const sent = asSent(main);
  document.title = fresh.title;
  document.querySelector("h1").textContent = fresh.querySelector("h1").textContent;
  if (sent.frame === shown.frame) {
    for (const [id, html] of sent.live) {
      if (html !== shown.live.get(id)) document.getElementById(id).replaceWith(fresh.getElementById(id));
    }
  } else {
    const top = scrollY;
    nearby.disconnect();
    document.querySelectorAll(".js-plotly-plot").forEach((chart) => Plotly.purge(chart));
    document.querySelector("main").replaceWith(main);
    start();
    scrollTo(0, top);
  }
  shown = sent;
}

let edition = document.body.dataset.edition;
let refreshedAt = Date.now();

async function poll() {
  try {
    const response = await fetch(address("edition"), { signal: AbortSignal.timeout(PATIENCE_MS) });
    if (response.status === 403) {
      say("offline", "Kentledge was started again, so this page is no longer updated. Open the new address that it printed.");
    } else {
      const latest = await response.text();
      if (latest !== edition || Date.now() - refreshedAt > AGES_MS) {
        await refresh();
        if (latest !== edition) document.dispatchEvent(new Event("edition"));
        [edition, refreshedAt] = [latest, Date.now()];
      }
      say("offline", "");
    }
  } catch {
    say("offline", "Kentledge does not answer. What you see here may be out of date.");
  }
  setTimeout(poll, POLL_MS);
}

start();
setTimeout(poll, POLL_MS);
