import rhea from "rhea";

const { AMQP_PORT: port, AMQP_VHOST: vhost } = process.env;
const login = { username: "guest", password: "guest" };
const connection = rhea.connect({ host: "127.0.0.1", port, hostname: `vhost:${vhost}`, ...login });
connection.on("session_open", () => console.log("ready"));
connection.create_session().begin();
