import rhea from "rhea-promise";

const { AMQP_PORT: port, AMQP_VHOST: vhost } = process.env;
const login = { username: "guest", password: "guest" };
const connection = new rhea.Connection({ host: "127.0.0.1", port, hostname: `vhost:${vhost}`, ...login });
await connection.open();
await connection.createSession();
console.log("ready");
