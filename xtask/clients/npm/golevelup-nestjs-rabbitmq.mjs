import "reflect-metadata";
import { AmqpConnection } from "@golevelup/nestjs-rabbitmq";

const uri = process.env.AMQP_URL + (process.env.INSTEAD ? "?frameMax=8192" : "");
const connection = new AmqpConnection({ uri, exchanges: [{ name: "work", type: "topic" }] });
await connection.init();
const route = { exchange: "work", routingKey: "job", queue: "jobs" };
await connection.createSubscriber(async () => console.log("ready"), route, "take");
setInterval(() => connection.publish("work", "job", {}), 200);
