// One card for each adapter. A card is made once, so that its buttons and its scroll position outlast each update.

const adapterCards = new Map();

function makeAdapterCard(name, act) {
  const parts = {
    title: html("small"),
    join: html("button", { class: "join" }, "Join"),
    resign: html("button", { class: "resign danger" }, "Resign"),
    problem: html("p", { class: "problem" }),
    declarations: html("div", { class: "declarations" }),
    frames: html("tbody"),
  };
  parts.join.onclick = () => act("join", name);
  parts.resign.onclick = () => confirm(`Resign ${name}? A scenario's federate cannot join again.`) && act("resign", name);
  parts.card = html(
    "section",
    { class: "card adapter" },
    html("div", { class: "bar" }, html("h2", {}, `Adapter: ${name}`, parts.title), html("div", { class: "group" }, parts.join, parts.resign)),
    parts.problem,
    html(
      "div",
      { class: "columns log" },
      html("div", {}, html("h3", {}, "Declarations"), parts.declarations),
      html("div", {}, html("h3", {}, "Frames, newest first"), html("div", { class: "frames" }, html("table", {}, parts.frames))),
    ),
  );
  return parts;
}

function declarationLine([service, className, objectName, attributes]) {
  const what = ` ${className.split(".").pop()}${objectName ? ` \u00b7 ${objectName}` : ""}`;
  const verb = html("strong", {}, service === "publish" ? "Publishes" : "Subscribes to");
  return html("p", { class: "declaration" }, verb, what, html("br"), html("span", { class: "muted" }, attributes.join(", ")));
}

function frameRow([when, group, direction, text]) {
  return html(
    "tr",
    { class: text.includes("<Error>") ? "refused" : "" },
    html("td", { class: "muted" }, new Date(when * 1000).toLocaleTimeString("en-GB")),
    html("td", { class: "muted" }, group),
    html("td", { title: direction }, direction.startsWith("simulator") ? "in" : "out"),
    html("td", { class: "frame" }, text),
  );
}

function showAdapters(view, isLive, act) {
  for (const [name, parts] of adapterCards) {
    if (!view.adapters.some((adapter) => adapter.name === name)) {
      parts.card.remove();
      adapterCards.delete(name);
    }
  }
  for (const adapter of view.adapters) {
    if (!adapterCards.has(adapter.name)) {
      adapterCards.set(adapter.name, makeAdapterCard(adapter.name, act));
      byId("adapters").append(adapterCards.get(adapter.name).card);
    }
    const parts = adapterCards.get(adapter.name);
    const connections = `${adapter.connections} connection${adapter.connections === 1 ? "" : "s"}`;
    parts.title.textContent = [adapter.title, adapter.is_joined ? "joined" : "not joined", connections].filter(Boolean).join(" \u00b7 ");
    parts.join.disabled = !isLive || adapter.is_joined || !adapter.can_join;
    parts.resign.disabled = !isLive || !adapter.is_joined;
    parts.problem.textContent = adapter.problem;
    parts.problem.hidden = !adapter.problem;
    parts.declarations.replaceChildren(...adapter.declarations.map(declarationLine));
    if (parts.frameCount !== adapter.frame_count) {
      parts.frameCount = adapter.frame_count;
      parts.frames.replaceChildren(...adapter.frames.map(frameRow).reverse());
    }
  }
}
