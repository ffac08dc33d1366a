// The resources and values that federates share.

function resourceRow({ name, kind, users, capacity, in_use, waiting }) {
  return html(
    "tr",
    {},
    html("td", {}, html("strong", {}, name), kind === "plain" ? null : html("small", {}, kind)),
    html("td", { class: "muted" }, users.join(", ")),
    html("td", { class: "use" }, html("meter", { value: in_use, max: capacity }), `${numeral(in_use)} / ${numeral(capacity)}`),
    html("td", { class: "number" }, numeral(waiting)),
  );
}

function valueRow({ name, from, to, value }) {
  return html(
    "tr",
    {},
    html("td", {}, html("strong", {}, name)),
    html("td", { class: "muted" }, from),
    html("td", { class: "muted" }, to.join(", ")),
    html("td", { class: "value" }, value),
  );
}

function showShared(view) {
  byId("shared").hidden = !view.resources.length && !view.values.length;
  for (const [links, row] of [["resources", resourceRow], ["values", valueRow]]) {
    byId(links).hidden = !view[links].length;
    byId(links).querySelector("tbody").replaceChildren(...view[links].map(row));
  }
}
