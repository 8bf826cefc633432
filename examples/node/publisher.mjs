// A source in JavaScript. Run `npm install` here, then `node publisher.mjs [ENDPOINT]`.
import { setTimeout as sleep } from "node:timers/promises";
import { encode } from "@msgpack/msgpack";
import { XPublisher } from "zeromq";

// Replace this with your system's data: time (s), a point a marker (m), and the plates' wrenches on the person.
async function* capture() {
  for (let n = 0; n < 200; n++) {
    await sleep(10);
    yield [n / 100, [[0.1, 0.2, 0.95], [0.1, -0.2, 0.95]], Array(10).fill([[0, 0, 700, 0, -70, 0]])];
  }
}

const info = { version: 1, up: "+z", markers: { names: ["LASI", "RASI"], rate: 100 }, plates: { count: 1, rate: 1000 } };
const bin = (rows) => new Uint8Array(Float64Array.from(rows.flat(2)).buffer); // Quicker than nested lists.

const socket = new XPublisher({ linger: 1000 });
await socket.bind(process.argv[2] ?? "tcp://127.0.0.1:5560");
await socket.receive(); // Waits for a subscriber, who would miss whatever is sent before it joins.
let seq = 0;
for await (const [t, markers, forces] of capture()) {
  if (seq % 100 === 0) await socket.send(["info", encode(info)]);
  await socket.send(["frame", encode({ seq: seq++, t, markers: bin(markers), forces_t: t, forces: bin(forces) })]);
}
await socket.send(["end", encode({})]);
socket.close();
