import os

import oslo_messaging as messaging
from oslo_config import cfg


class Jobs:
    def run(self, context):
        return "ready"


transport = messaging.get_rpc_transport(cfg.CONF, os.environ["AMQP_URL"].replace("amqp:", "rabbit:"))
target = messaging.Target(topic="jobs", server="server")
messaging.get_rpc_server(transport, target, [Jobs()], executor="threading").start()
client = getattr(messaging, "get_rpc_client", messaging.RPCClient)
print(client(transport, target).call({}, "run"))
