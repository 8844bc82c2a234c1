import asyncio
import os

from faststream.rabbit import RabbitBroker, RabbitQueue

broker = RabbitBroker(os.environ["AMQP_URL"])


@broker.subscriber(RabbitQueue("jobs", durable=True) if "INSTEAD" in os.environ else "jobs")
async def take(body: str):
    print(body)


async def main():
    await broker.start()
    await broker.publish("ready", "jobs")
    await asyncio.Event().wait()


asyncio.run(main())
