# Dims a lamp. It knows nothing of bluerig.
import asyncio
import sys

from bleak import BleakClient, BleakScanner


async def dim(level):
    async with BleakClient(await BleakScanner.find_device_by_name("Desk Lamp")) as lamp:
        await lamp.write_gatt_char("0000fff1-0000-1000-8000-00805f9b34fb", bytes([level]), response=True)
        print("dimmed")


try:
    asyncio.run(dim(int(sys.argv[1])))
except Exception as error:
    sys.exit(f"failed: {error!r}")
