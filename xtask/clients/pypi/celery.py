import os

from celery import Celery, signals

app = Celery("probe", broker=os.environ["AMQP_URL"])
flags = []
if "INSTEAD" in os.environ:
    app.conf.worker_enable_remote_control = False
    flags = ["--without-gossip", "--without-mingle"]


@app.task(name="job")
def job():
    # The worker takes over sys.stdout.
    os.write(1, b"\nready\n")


@signals.worker_ready.connect
def send(**_):
    job.delay()


app.worker_main(["worker", "--concurrency=1", *flags])
