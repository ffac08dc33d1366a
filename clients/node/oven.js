// An oven that takes one item at a time from a logical buffer, as the buffer's latter half.
// It uses Node alone. Run it with: node oven.js HOST PORT TYPE BAKE_TIME
"use strict";
const net = require("node:net");
const readline = require("node:readline");

const escape = (text) => String(text).replace(/[&<>]/g, (char) => `&#${char.charCodeAt(0)};`);
const element = (tag, text) => `<${tag}>${escape(text)}</${tag}>`;
const fields = (frame, tag) => [...frame.matchAll(new RegExp(`<${tag}>([^<]*)`, "g"))].map((match) => match[1]);
const field = (frame, tag) => fields(frame, tag)[0];
// The RTI rounds to millionths, so the oven does too.
const rounded = (time) => Number(time.toFixed(6));

async function bake(socket, type, bakeTime) {
  const lines = readline.createInterface({ input: socket })[Symbol.asyncIterator]();

  async function read() {
    const { value: frame, done } = await lines.next();
    if (done) throw new Error("the adapter has hung up.");
    if (field(frame, "ReturnCode") !== "0") throw new Error(`${field(frame, "Error")}: ${field(frame, "Message")}`);
    return frame;
  }

  function ask(command, data = "") {
    socket.write(`${element("CtrlCommand", command)}<CommandData>${data}</CommandData>`);
    return read();
  }

  const buffer = await ask("BufferStatus");
  const delay = Number(field(buffer, "Delay"));
  let waiting = Number(field(buffer, "Level"));
  let [now, freeAt, started] = [0, 0, 0];
  for (;;) {
    if (waiting > 0 && freeAt <= now) {
      [waiting, freeAt, started] = [waiting - 1, rounded(now + bakeTime), started + 1];
      await ask(
        "TsoCallback",
        element("ObjClassName", "LogicalBuffer") +
          element("AttribName", "Latter_Storage_Shipping_type") + element("AttribValue", type) +
          element("AttribName", "Latter_Storage_Shipping_volume") + element("AttribValue", 1) +
          element("LogicalTime", rounded(now + delay)),
      );
    }
    let frame = await ask("NeraGrant", element("LogicalTime", freeAt > now ? freeAt : "INF"));
    for (; frame.includes("<TsoCallback>"); frame = await read()) {
      const volume = fields(frame, "AttribName").indexOf("Former_Storage_Storing_volume");
      if (volume >= 0) waiting += Number(fields(frame, "AttribValue")[volume]);
    }
    if (frame.includes("<FedStop>")) break;
    now = Number(field(frame, "LogicalTime"));
  }
  await ask("FedReport", element("FigureName", "started") + element("FigureValue", started));
  await ask("FedKill");
  socket.end();
}

function fail(error) {
  console.error(`Oven: ${error.message}`);
  process.exit(1);
}

const [host, port, type, bakeTime] = process.argv.slice(2);
if (!(Number(bakeTime) > 0)) fail(new Error("run me as: node oven.js HOST PORT TYPE BAKE_TIME"));
bake(net.connect({ host, port: Number(port), noDelay: true }).on("error", fail), type, Number(bakeTime)).catch(fail);
