// Asks for the run's state a few times a second, shows it, and passes the controls on.

const POLL_MILLISECONDS = 300;
const ENDED = ["finished", "stopped", "failed"];
const token = new URLSearchParams(location.search).get("token");
let shown = null;
let refusal = "";
let outage = "";
let requests = 0;

async function ask(path, options = {}) {
  const number = ++requests;
  try {
    const response = await fetch(path, { ...options, headers: { Authorization: `Bearer ${token}` } });
    const text = await response.text();
    const answer = text.startsWith("{") ? JSON.parse(text) : { problem: text };
    if (options.method) refusal = answer.problem ?? "";
    else outage = answer.problem ?? "";
    // An answer that a later request has overtaken is stale.
    if (response.ok && number === requests) shown = answer;
  } catch {
    outage = "The console's server is gone. This page shows the last state that it had.";
  }
  show();
}

const act = (action, value) => ask("/api/act", { method: "POST", body: JSON.stringify({ action, value }) });

function showHeading(view) {
  const now = view.time ?? 0;
  const isTakingHold = view.state === "running" && view.is_pausing && view.pausing_at === null;
  const live = isTakingHold ? (view.is_stopping ? "stopping" : "pausing") : view.state;
  const state = outage && !ENDED.includes(view.state) ? "offline" : live;
  document.title = `${view.federation ?? "Cotakt"}: ${state}`;
  byId("federation").textContent = view.federation ?? "No federation yet";
  Object.assign(byId("state"), { textContent: state, className: `pill ${state}` });
  byId("date").textContent = view.display.start ? dateText(now, view.time_unit, view.display.start) : "";
  byId("clock").textContent = clockText(now, view.time_unit);
  byId("until").textContent = view.until ? `of ${durationText(view.until, view.time_unit)}` : view.ends_when_idle ? "until idle" : "";
  const done = view.state === "finished" ? 1 : view.until ? now / view.until : 0;
  byId("progress").style.width = `${100 * done}%`;
}

function showControls(view, isLive) {
  const canSteer = isLive && Boolean(view.federation) && !view.is_stopping;
  const isPaused = view.state === "paused";
  byId("start").hidden = !view.is_held;
  byId("resume").hidden = Boolean(view.is_held);
  const enabled = { start: true, resume: isPaused || view.is_pausing, pause: view.state === "running", step: isPaused || view.is_held };
  for (const id of ["start", "resume", "pause", "stop", "pause-at", "step", "pace"]) {
    byId(id).disabled = !canSteer || !(enabled[id] ?? true);
  }
  const settings = [
    view.pausing_at !== null && view.is_pausing ? `Pauses at ${clockText(view.pausing_at, view.time_unit)}.` : "",
    view.pace ? `Paced at ${durationText(view.pace, view.time_unit)} a second.` : "",
  ];
  byId("settings").textContent = canSteer ? settings.join(" ") : "";
}

function federateRow(federate, view) {
  const { computing, waiting } = view.timing.federates[federate.name] ?? { computing: 0, waiting: 0 };
  const share = computing / (computing + waiting) || 0;
  return html(
    "tr",
    {},
    html("td", {}, html("strong", {}, federate.name)),
    html("td", { class: `status ${federate.state}` }, federate.state),
    html("td", { class: "number" }, clockText(federate.time, view.time_unit)),
    html("td", { class: "number" }, federate.lookahead === null ? "" : durationText(federate.lookahead, view.time_unit)),
    html("td", { title: "Share of its wall time" }, html("meter", { value: share }), `${Math.round(100 * share)} %`),
    html("td", { class: "muted" }, federate.pid ? `${federate.pid} on ${federate.host}` : ""),
  );
}

function waitingLines(view) {
  const states = new Map(view.federates.map((federate) => [federate.name, federate.state]));
  const lines = view.federates
    .filter((federate) => federate.waiting_for.length)
    .map(({ chain, explanation }) => {
      const chips = chain.map((name) => html("span", { class: `chip ${states.get(name)}` }, name));
      return html("li", {}, html("div", {}, chips), html("div", { class: "muted" }, `${explanation}.`));
    });
  const calm = view.is_held ? "The run waits for your start." : view.state === "paused" ? "All are paused at one time." : "Nobody is waiting.";
  return lines.length ? lines : [html("li", { class: "muted" }, calm)];
}

function show() {
  // A launcher takes its console with it when the run ends, which is no fault.
  const problem = refusal || shown?.error || (ENDED.includes(shown?.state) ? "" : outage);
  Object.assign(byId("problem"), { textContent: problem, hidden: !problem });
  if (!shown) return showControls({}, false);
  showHeading(shown);
  showControls(shown, !outage && !ENDED.includes(shown.state));
  byId("graph").replaceChildren(...drawGraph(shown));
  showShared(shown);
  byId("federates").replaceChildren(...shown.federates.map((federate) => federateRow(federate, shown)));
  byId("waiting").replaceChildren(...waitingLines(shown));
  showAdapters(shown, !outage, act);
}

for (const action of ["start", "resume", "pause"]) byId(action).onclick = () => act(action);
byId("stop").onclick = () => confirm("Stop the run? Its results are written up to here, and it cannot go on.") && act("stop");
for (const [button, action, input] of [["pause-at", "pause", "pause-time"], ["step", "step", "step-by"], ["pace", "pace", "pace-rate"]]) {
  byId(button).onclick = () => act(action, byId(input).value);
  byId(input).addEventListener("keydown", (event) => event.key === "Enter" && byId(button).click());
}

async function keepLooking() {
  try {
    await ask("/api/state");
  } finally {
    setTimeout(keepLooking, POLL_MILLISECONDS);
  }
}

keepLooking();
