import client from "rabbitmq-client";

const Connection = client.Connection ?? client.default ?? client;
const url = process.env.AMQP_URL;
const connection = new Connection(process.env.INSTEAD ? { url, frameMax: 8192 } : url);
connection.on("error", console.error);
await connection.acquire();
console.log("ready");
