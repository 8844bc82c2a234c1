import os

import pika

pika.BlockingConnection(pika.URLParameters(os.environ["AMQP_URL"])).channel()
print("ready")
