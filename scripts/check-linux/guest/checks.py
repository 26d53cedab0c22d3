"""What real BlueZ does with the devices of devices.yaml. Its own address is a private one."""

import asyncio
import socket
import struct
import sys
import traceback

from bluez import ADAPTER, DEVICE, Bluez, rig, until
from dbus_fast import DBusError, Variant

PASSKEY = 42913
SECRET = b'\x2a'


async def is_refused(work):
    try:
        await work
    except DBusError as error:
        return error.type == 'org.bluez.Error.AuthenticationFailed'
    return False


async def disconnect(bluez, device):
    await bluez.call(device, f'{DEVICE}.Disconnect')
    await until('the end of the link', lambda: bluez.find(DEVICE, device, Connected=False))


def echo_of(address):
    with socket.socket(socket.AF_BLUETOOTH, socket.SOCK_STREAM, socket.BTPROTO_RFCOMM) as port:
        port.settimeout(30)
        port.connect((address, 1))
        port.send(b'hello')
        return port.recv(5)


async def a_wrong_passkey_is_refused(bluez):
    assert await is_refused(bluez.pair(await bluez.discover('display'), PASSKEY + 1))
    await rig({'expectDevice': {'device': 'display', 'bonds': 0}})


async def passkey_and_a_private_address_that_changes(bluez):
    device = await bluez.discover('display')
    assert await bluez.pair(device, PASSKEY) == ['passkey']
    assert await bluez.read(device, 'fff1') == SECRET
    await disconnect(bluez, device)
    await rig({'fault': {'device': 'display', 'reboot': True}}, {'wait': '2s'})
    # The agent now refuses, so only the bond can get the value.
    await bluez.call(device, f'{DEVICE}.Connect')
    assert await bluez.read(device, 'fff1') == SECRET


async def legacy_passkey(bluez):
    device = await bluez.discover('legacy')
    assert await bluez.pair(device, PASSKEY) == ['passkey']
    await until('the services', lambda: bluez.get(device, 'ServicesResolved'))
    await disconnect(bluez, device)
    await bluez.call(device, f'{DEVICE}.Connect')
    assert await bluez.read(device, 'fff1') == SECRET


async def numeric_comparison_on_a_security_request(bluez):
    device = await bluez.discover('comparing')
    bluez.agent.asked, bluez.agent.answer = [], True
    await bluez.call(device, f'{DEVICE}.Connect')
    assert await bluez.read(device, 'fff1') == SECRET
    assert bluez.agent.asked == ['comparison'], bluez.agent.asked


async def extended_advertising_on_the_2M_PHY(bluez):
    device = await bluez.discover('extended')
    assert len(await bluez.get(device, 'UUIDs')) == 3
    await bluez.call(device, f'{DEVICE}.Connect')
    assert await bluez.read(device, 'fff1') == SECRET


async def classic_PIN(bluez):
    device = await bluez.discover('hc05', 'bredr')
    assert await is_refused(bluez.pair(device, '9999'))
    await bluez.forget_all()
    device = await bluez.discover('hc05', 'bredr')
    assert await bluez.pair(device, '1234') == ['pin']
    await disconnect(bluez, device)
    assert await asyncio.to_thread(echo_of, await bluez.get(device, 'Address')) == b'hello'


async def classic_numeric_comparison(bluez):
    device = await bluez.discover('headunit', 'bredr')
    assert await bluez.pair(device, True) == ['comparison']
    await disconnect(bluez, device)
    assert await asyncio.to_thread(echo_of, await bluez.get(device, 'Address')) == b'hello'


async def our_central_opens_a_serial_port_on_linux(bluez):
    await bluez.call(ADAPTER, 'org.freedesktop.DBus.Properties.Set', 'ssv', 'org.bluez.Adapter1', 'Discoverable', Variant('b', True))
    bluez.agent.answer = True
    with socket.socket(socket.AF_BLUETOOTH, socket.SOCK_STREAM, socket.BTPROTO_RFCOMM) as server:
        server.bind((socket.BDADDR_ANY, 5))
        server.listen()
        server.settimeout(30)
        await rig({'open': {'device': 'host', 'channel': 5}}, {'send': 'hello'})
        with (await asyncio.to_thread(server.accept))[0] as port:
            assert port.recv(7) == b'hello\r\n'
        await rig('close')


async def no_command_is_unknown(bluez):
    with open('hci.btsnoop', 'rb') as file:
        capture, at, answers = file.read(), 16, []
    while at + 24 <= len(capture):
        length, flags = struct.unpack_from('>4xII', capture, at)
        event = capture[at + 24 : at + 24 + length] if flags & 0xFFFF == 3 else b''
        if event[:1] in (b'\x0e', b'\x0f'):
            answers.append(struct.unpack_from('<HB', event, 3) if event[0] == 0x0E else (event[4] | event[5] << 8, event[2]))
        at += 24 + length
    assert answers and not [hex(opcode) for opcode, status in answers if status == 1], answers


CHECKS = [
    a_wrong_passkey_is_refused,
    passkey_and_a_private_address_that_changes,
    legacy_passkey,
    numeric_comparison_on_a_security_request,
    extended_advertising_on_the_2M_PHY,
    classic_PIN,
    classic_numeric_comparison,
    our_central_opens_a_serial_port_on_linux,
    no_command_is_unknown,
]


def report(line):
    with open('results.txt', 'a') as file:
        print(line, file=file)


async def main():
    parts = sys.argv[1:] or ['']
    chosen = [check for check in CHECKS if any(part in check.__name__ for part in parts)]
    bluez, failed = Bluez(), 0
    await bluez.start()
    for check in chosen:
        name = check.__name__.replace('_', ' ')
        try:
            await asyncio.wait_for(check(bluez), 150)
            report(f'ok    {name}')
        except Exception as error:
            traceback.print_exc()
            report(f'FAIL  {name}: {type(error).__name__} {error}')
            failed += 1
        bluez.agent.answer = None
        await bluez.forget_all()
    report(f'{len(chosen) - failed} passed, {failed} failed')


asyncio.run(main())
