import rascal from "rascal";

const url = process.env.AMQP_URL + (process.env.INSTEAD ? "?frameMax=8192" : "");
const vhost = {
  connection: { url },
  queues: ["jobs"],
  publications: { send: { queue: "jobs" } },
  subscriptions: { take: { queue: "jobs" } },
};
const config = rascal.withDefaultConfig({ vhosts: { [process.env.AMQP_VHOST]: vhost } });
const broker = await rascal.BrokerAsPromised.create(config);
(await broker.subscribe("take")).on("message", () => console.log("ready"));
await broker.publish("send", "job");
