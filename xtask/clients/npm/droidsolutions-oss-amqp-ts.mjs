import * as amqp from "@droidsolutions-oss/amqp-ts";

const connection = new amqp.Connection(process.env.AMQP_URL + (process.env.INSTEAD ? "?frameMax=8192" : ""));
const queue = connection.declareQueue("jobs");
await queue.activateConsumer(() => console.log("ready"));
queue.send(new amqp.Message("job"));
