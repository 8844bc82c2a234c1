import * as manager from "amqp-connection-manager";

const connect = manager.connect ?? manager.default.connect;
await connect([process.env.AMQP_URL]).createChannel().waitForConnect();
console.log("ready");
