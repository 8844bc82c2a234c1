import moleculer from "moleculer";

const start = (nodeID) => new moleculer.ServiceBroker({ nodeID, transporter: process.env.AMQP_URL });
const [server, client] = [start("server"), start("client")];
server.createService({ name: "jobs", actions: { run: () => "done" } });
await Promise.all([server.start(), client.start()]);
await client.waitForServices("jobs", 0, 100);
await client.call("jobs.run");
console.log("ready");
