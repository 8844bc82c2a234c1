import asyncio
import os

import aiormq


async def main():
    connection = await aiormq.connect(os.environ["AMQP_URL"])
    await connection.channel()
    print("ready")


asyncio.run(main())
