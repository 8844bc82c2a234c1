import amqp from "amqp";

const connection = amqp.createConnection({ url: process.env.AMQP_URL });
connection.on("error", console.error);
connection.on("ready", () => connection.exchange("amq.topic", { passive: true }, () => console.log("ready")));
