import os

import kombu

kombu.Connection(os.environ["AMQP_URL"]).channel()
print("ready")
