// What the flow diagram shows of a run as it goes.

function federateBox(federate, view) {
  const isOutside = view.adapters.some((adapter) => adapter.name === federate.name);
  const lines = [
    { text: clockText(federate.time, view.time_unit), look: "plain" },
    { text: federate.state + (isOutside ? " \u00b7 adapter" : ""), look: "mark" },
  ];
  return { name: federate.name, title: federate.explanation, look: federate.state, lines };
}

function drawGraph(view) {
  if (!view.federates.length) return [html("p", { class: "muted" }, "No federate has joined yet.")];
  const buffers = new Map(view.buffers.map((each) => [each.name, { ...each, title: `${each.name} (${each.kind}): ${numeral(each.shipped)} shipped` }]));
  return drawFlow(view.display.diagram, view.federates.map((federate) => federateBox(federate, view)), (name) => buffers.get(name));
}
