import asyncio
import os

import aio_pika


async def main():
    connection = await aio_pika.connect_robust(os.environ["AMQP_URL"])
    await connection.channel()
    print("ready")


asyncio.run(main())
