import asyncio
import os

from taskiq_aio_pika import AioPikaBroker

broker = AioPikaBroker(os.environ["AMQP_URL"])
broker.is_worker_process = True


@broker.task
async def job():
    pass


async def main():
    await broker.startup()
    await job.kiq()
    async for _ in broker.listen():
        print("ready")


asyncio.run(main())
