import amqp from "amqplib";

const connection = await amqp.connect(process.env.AMQP_URL + (process.env.INSTEAD ? "?frameMax=8192" : ""));
await connection.createChannel();
console.log("ready");
