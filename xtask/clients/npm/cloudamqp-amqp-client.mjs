import * as client from "@cloudamqp/amqp-client";

const Client = client.AMQPClient ?? client.default;
const connection = await new Client(process.env.AMQP_URL + (process.env.INSTEAD ? "?frameMax=8192" : "")).connect();
await connection.channel();
console.log("ready");
