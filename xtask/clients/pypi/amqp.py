import os

import amqp

connection = amqp.Connection(f"127.0.0.1:{os.environ['AMQP_PORT']}", virtual_host=os.environ["AMQP_VHOST"])
connection.connect()
connection.channel()
print("ready")
