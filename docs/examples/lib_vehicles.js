// Stand-ins for a site's first vehicles: the virtual AGVs of the npm package vda-5050-lib 1.4.0.
//
//   medsort check SITE --json > fleet.json
//   node lib_vehicles.js fleet.json [--vehicles 1] [--speed 1] [--ticks 5] [--broker mqtt://127.0.0.1:1883]
//
// They move --ticks times in a second of plant time. NODE_PATH must name the node_modules folder that holds the package.
const { readFileSync } = require("node:fs");
const { parseArgs } = require("node:util");
const vda = require("vda-5050-lib");

const { values: options, positionals: files } = parseArgs({
  allowPositionals: true,
  options: {
    vehicles: { type: "string", default: "1" },
    speed: { type: "string", default: "1" },
    ticks: { type: "string", default: "5" },
    broker: { type: "string", default: "mqtt://127.0.0.1:1883" },
  },
});
const [count, speed, ticks] = [options.vehicles, options.speed, options.ticks].map(Number);
if (files.length !== 1 || !(count >= 1) || !(speed > 0) || !(ticks > 0)) {
  console.error("Give the output of `medsort check SITE --json`, and numbers above 0 for --vehicles, --speed and --ticks.");
  process.exit(2);
}

function standIn({ manufacturer, serial, mapId, nodeId, x, y, speed: speedMps }) {
  const link = { interfaceName: "uagv", vdaVersion: "2.0.0", transport: { brokerUrl: options.broker } };
  const reporting = { agvAdapterType: vda.VirtualAgvAdapter, publishVisualizationInterval: 0 };
  const motion = {
    initialPosition: { mapId, x, y, theta: 0, lastNodeId: nodeId },
    vehicleSpeed: speedMps,
    timeLapse: speed,
    tickRate: ticks * speed, // an edge takes at least two ticks, so they must keep up with the plant's clock
  };
  return new vda.AgvController({ manufacturer, serialNumber: serial }, link, reporting, motion);
}

const fleet = JSON.parse(readFileSync(files[0], "utf8")).vehicles.slice(0, count).map(standIn);
for (const signal of ["SIGINT", "SIGTERM"]) {
  process.once(signal, () => Promise.allSettled(fleet.map((vehicle) => vehicle.stop())).then(() => process.exit()));
}
Promise.all(fleet.map((vehicle) => vehicle.start())).then(
  () => console.error(`online: ${fleet.map((vehicle) => vehicle.agvId.serialNumber).join(", ")}`),
  (error) => {
    console.error(`${options.broker}: ${error.message}`);
    process.exit(2);
  },
);
