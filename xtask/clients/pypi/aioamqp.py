import asyncio
import os

import aioamqp


async def main():
    _, protocol = await aioamqp.from_url(os.environ["AMQP_URL"])
    await protocol.channel()
    print("ready")


asyncio.run(main())
