// node foreign_plc.js PLC.json: the program of docs/reference/plc.md, behind a server from npm.
// PLC.json has `map` (the tag map) and `scans` (the records to offer). No code of medsort's is used.
const fs = require("fs");
const { map, scans } = JSON.parse(fs.readFileSync(process.argv[2]));
const WORK_MS = 150;

const tags = {};
const devices = [];
for (const [signal, tag] of Object.entries(map.plc)) tags[`plc.${signal}`] = tag;
for (const kind of ["scanner", "diverter", "arm"]) {
  for (const [id, table] of Object.entries(map[kind])) {
    devices.push({ kind, name: `${kind}.${id}`, events: [], offering: false });
    for (const [signal, tag] of Object.entries(table)) tags[`${kind}.${id}.${signal}`] = tag;
  }
}

// Texts are Siemens STRINGs, and a request may have only 64 registers.
async function modbusMemory() {
  const bytes = Buffer.alloc(2 * 65536);
  const forms = { bool: "UInt16BE", uint16: "UInt16BE", uint32: "UInt32BE", float32: "FloatBE" };
  const place = (name) => 2 * (tags[name].register - 40001);
  const memory = {
    get(name) {
      const at = place(name);
      if (tags[name].type !== "string") return bytes[`read${forms[tags[name].type]}`](at);
      return bytes.toString("latin1", at + 2, at + 2 + bytes[at + 1]);
    },
    set(name, value) {
      const at = place(name);
      if (tags[name].type !== "string") return bytes[`write${forms[tags[name].type]}`](Number(value), at);
      bytes.set([62, bytes.write(value, at + 2, "latin1")], at);
    },
  };
  const register = (address) => bytes.readUInt16BE(2 * address);
  const handlers = {
    getHoldingRegister: register,
    getMultipleHoldingRegisters(first, count) {
      if (count > 64) throw { modbusErrorCode: 3 };
      return Array.from({ length: count }, (_, index) => register(first + index));
    },
    setRegister: (address, value) => void bytes.writeUInt16BE(value, 2 * address),
  };
  const { ServerTCP } = require("modbus-serial");
  const server = new ServerTCP(handlers, { host: "127.0.0.1", port: map.modbus.port, unitID: map.modbus.unit });
  await new Promise((ready) => server.on("initialized", ready));
  return memory;
}

// Nothing is sampled more than once a second, and a request may have only 30 nodes.
async function opcuaMemory() {
  const ua = require("node-opcua");
  const values = {};
  const memory = {
    get: (name) => values[name],
    set: (name, value) => (values[name] = tags[name].type === "bool" ? Boolean(value) : value),
  };
  const trustAll = (rootFolder) => new ua.OPCUACertificateManager({ rootFolder, automaticallyAcceptUnknownCertificate: true });
  const server = new ua.OPCUAServer({
    host: "127.0.0.1",
    hostname: "127.0.0.1",
    port: Number(map.opcua.url.split(":").pop()),
    serverCertificateManager: trustAll(`${process.cwd()}/pki`),
    userCertificateManager: trustAll(`${process.cwd()}/pki-users`),
    serverCapabilities: { minSupportedSampleRate: 1000, operationLimits: { maxNodesPerRead: 30, maxNodesPerWrite: 2 } },
  });
  await server.initialize();
  const namespace = server.engine.addressSpace.registerNamespace(map.opcua.namespace);
  const types = { bool: "Boolean", uint16: "UInt16", uint32: "UInt32", float32: "Float", string: "String" };
  for (const [name, tag] of Object.entries(tags)) {
    const dataType = types[tag.type];
    memory.set(name, tag.type === "string" ? "" : 0);
    const value = {
      get: () => new ua.Variant({ dataType, value: values[name] }),
      set: (variant) => (memory.set(name, variant.value), ua.StatusCodes.Good),
    };
    namespace.addVariable({ organizedBy: "ObjectsFolder", nodeId: tag.node, browseName: name, dataType, value, minimumSamplingInterval: 1000 });
  }
  await server.start();
  fs.copyFileSync(server.certificateFile, map.opcua.server_certificate);
  return memory;
}

function serve(device, memory, onTheLine) {
  const get = (signal) => memory.get(`${device.name}.${signal}`);
  const set = (signal, value) => memory.set(`${device.name}.${signal}`, value);
  if (device.offering && get("ack_boot") === memory.get("plc.boot") && get("ack_seq") === get("event_seq")) {
    device.events.shift();
    device.offering = false;
  }
  if (device.kind === "scanner") {
    if (get("induct") && scans.length && !device.events.length) {
      device.events.push(scans.shift());
      onTheLine.push(device.events[0].item);
    }
  } else if (get("command_count") !== get("receipt_count")) {
    const result = { code: 1, item: get("command_item"), attempt: get("command_attempt") };
    if (device.kind === "arm") result.vehicle = get("command_vehicle");
    if (!onTheLine.includes(result.item)) result.code = device.kind === "arm" ? 3 : 2;
    setTimeout(() => device.events.push(result), WORK_MS);
    for (const signal of ["boot", "seq", "count"]) set(`receipt_${signal}`, get(`command_${signal}`));
  }
  if (!device.offering && device.events.length) {
    for (const [signal, value] of Object.entries(device.events[0])) set(`event_${signal}`, value);
    set("event_seq", get("event_seq") + 1);
    device.offering = true;
  }
}

(map.modbus ? modbusMemory() : opcuaMemory()).then((memory) => {
  const onTheLine = [];
  for (const [name, tag] of Object.entries(tags)) if (tag.type === "string") memory.set(name, "");
  for (const device of devices) memory.set(`${device.name}.online`, 1);
  memory.set("plc.boot", 20240607);
  setInterval(() => {
    memory.set("plc.heartbeat", Math.floor(Date.now() / 100) % 2);
    for (const device of devices) serve(device, memory, onTheLine);
  }, 10);
  console.error("the PLC runs");
});
