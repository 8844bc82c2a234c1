import celery from "celery-node";

const url = process.env.AMQP_URL + (process.env.INSTEAD ? "?frameMax=8192" : "");
const worker = celery.createWorker(url, url);
worker.register("job", () => "done");
await worker.start();
const result = celery.createClient(url, url).createTask("job").applyAsync([]);
if ((await result.get()) === "done") console.log("ready");
