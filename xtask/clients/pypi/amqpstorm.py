import os

import amqpstorm

amqpstorm.UriConnection(os.environ["AMQP_URL"]).channel()
print("ready")
