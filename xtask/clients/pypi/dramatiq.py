import os
import threading

import dramatiq
from dramatiq.brokers.rabbitmq import RabbitmqBroker

broker = RabbitmqBroker(url=os.environ["AMQP_URL"])


@dramatiq.actor(broker=broker)
def job():
    print("ready")


dramatiq.Worker(broker).start()
job.send()
threading.Event().wait()
