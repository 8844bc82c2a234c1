import os
import threading
import time

from celery import Celery
from flower.app import Flower
from flower.options import options
from flower.urls import settings

app = Celery("probe", broker=os.environ["AMQP_URL"])
options.address, options.port = "127.0.0.1", 0
flower = Flower(capp=app, options=options, **settings)


def announce():
    with app.events.default_dispatcher(hostname="worker") as dispatcher:
        while not flower.events.state.workers:
            dispatcher.send("worker-online")
            time.sleep(0.2)
    print("ready")


threading.Thread(target=announce).start()
flower.start()
