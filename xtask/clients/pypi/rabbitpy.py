import os

import rabbitpy

rabbitpy.Connection(os.environ["AMQP_URL"]).channel()
print("ready")
