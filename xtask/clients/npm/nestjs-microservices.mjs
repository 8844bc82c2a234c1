import "reflect-metadata";
import { ClientRMQ, ServerRMQ } from "@nestjs/microservices";

const options = { urls: [process.env.AMQP_URL], queue: "jobs" };
const server = new ServerRMQ(options);
server.addHandler("job", async () => "done");
await new Promise((listening) => server.listen(listening));
new ClientRMQ(options).send("job", {}).subscribe(() => console.log("ready"));
