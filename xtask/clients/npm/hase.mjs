import hase from "hase";

const url = process.env.AMQP_URL + (process.env.INSTEAD ? "?frameMax=8192" : "");
const worker = (await hase.connect({ url })).worker("jobs");
(await worker.createReadStream()).on("data", () => console.log("ready"));
(await worker.createWriteStream()).write({});
