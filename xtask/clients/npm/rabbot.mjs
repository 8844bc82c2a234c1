import rabbit from "rabbot";

rabbit.handle("job", () => console.log("ready"));
await rabbit.configure({
  connection: { host: "127.0.0.1", port: process.env.AMQP_PORT, vhost: process.env.AMQP_VHOST },
  exchanges: [{ name: "work", type: "fanout" }],
  queues: [{ name: "jobs", subscribe: true }],
  bindings: [{ exchange: "work", target: "jobs", keys: [] }],
});
await rabbit.publish("work", { type: "job", body: "job" });
