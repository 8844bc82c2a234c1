import eventlet

eventlet.monkey_patch()

import os

from nameko.containers import ServiceContainer
from nameko.rpc import rpc
from nameko.standalone.rpc import ServiceRpcProxy


class Jobs:
    name = "jobs"

    @rpc
    def run(self):
        return "ready"


config = {"AMQP_URI": os.environ["AMQP_URL"]}
ServiceContainer(Jobs, config).start()
with ServiceRpcProxy("jobs", config) as jobs:
    print(jobs.run())
