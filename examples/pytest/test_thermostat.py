"""bluerig run thermostat --bluez -- python3 -m pytest"""

import asyncio
import struct

import pytest
import pytest_asyncio
from bleak import BleakClient, BleakError, BleakScanner

pytestmark = pytest.mark.asyncio

TARGET = "0a000103-5b1e-4c3a-9d20-7f6e5d4c3b2a"


@pytest_asyncio.fixture
async def thermostat():
    async with BleakClient(await BleakScanner.find_device_by_name("Hall Thermostat")) as client:
        yield client


async def test_a_target_reaches_the_device(rig, thermostat):
    await thermostat.write_gatt_char(TARGET, struct.pack("<f", 23), response=True)
    rig.step(expectWrite={"id": "target", "value": 23})


async def test_too_high_a_target_is_refused(rig, thermostat):
    with pytest.raises(BleakError, match="0x13"):
        await thermostat.write_gatt_char(TARGET, struct.pack("<f", 99), response=True)
    rig.step(expectDevice={"id": "target", "value": 20})


async def test_a_turn_of_the_dial_is_notified(rig, thermostat):
    values = asyncio.Queue()
    await thermostat.start_notify(TARGET, lambda _, value: values.put_nowait(value))
    rig.step(set={"id": "target", "value": 17})
    assert struct.unpack("<f", await asyncio.wait_for(values.get(), 10)) == (17,)


async def test_a_read_fails_when_the_link_is_lost(rig, thermostat):
    rig.step(fault={"on": "read", "id": "target", "disconnect": "remote-user"})
    with pytest.raises((BleakError, EOFError)):
        await thermostat.read_gatt_char(TARGET)
    assert not thermostat.is_connected
