name: shipped
extends: own-model
params: {until: 20}
fom: [cotakt:fom/Cotakt.fed, cotakt:fom/SupplyChain.fed]
federates:
  paint_shop:
    model: external
    command: [node, "cotakt:clients/node/oven.js", "{host}", "{port}", item, 1.3]
