"""What bleak, and plain D-Bus calls, get from BlueZ: from the real one, or from bluerig's. It judges nothing.

probes.py RESULTS.json [parts of names]
"""

import asyncio
import json
import sys
import traceback
from contextlib import asynccontextmanager
from pathlib import Path

from bleak import BleakClient, BleakScanner
from bluez import ADAPTER, CHARACTERISTIC, DEVICE, Bluez, pause, rig, until
from dbus_fast import Variant
from watch import Watch, plain, short

PROBES = []
LEVEL, ALARM, FIXED, TEXT = (f'0000fff{n}-0000-1000-8000-00805f9b34fb' for n in (1, 2, 3, 4))
PROPERTIES = 'org.freedesktop.DBus.Properties'
MANAGER = 'org.bluez.AgentManager1'
bluez = Bluez()


def probe(run):
    PROBES.append(run)


async def outcome(work):
    try:
        return plain(await work)
    except Exception as error:
        return f'{type(error).__name__}: {short(str(error))}'


async def fault(device='lamp', **rest):
    await rig({'fault': {'device': device, **rest}})


async def has(device, name, value):
    async def holds():
        return await bluez.get(device, name) == value

    await until(f'{name}={value}', holds, 60)


@asynccontextmanager
async def client_of(name, **options):
    client = BleakClient(await BleakScanner.find_device_by_name(name, 30), timeout=40, **options)
    await client.connect()
    await pause(1)  # BlueZ reads the name and the battery
    try:
        yield client
    finally:
        await client.disconnect()


@asynccontextmanager
async def watching(name, connected=True):
    device = await bluez.discover(name)
    async with Watch(device) as watch:
        if connected:
            await connect(watch)
            watch.take()
        yield watch


async def connect(watch):
    if await watch.call(watch.path, f'{DEVICE}.Connect') == 'done':
        await has(watch.path, 'ServicesResolved', True)
    await pause(1.5)


async def on(watch, uuid, member, value=None, **options):
    path = await bluez.find(CHARACTERISTIC, watch.path, UUID=uuid)
    kinds = {name: Variant('q' if name == 'offset' else 's', each) for name, each in options.items()}
    given = {'ReadValue': ['a{sv}', kinds], 'WriteValue': ['aya{sv}', value, kinds]}.get(member, [])
    return await watch.call(path, f'{CHARACTERISTIC}.{member}', *given)


async def characteristics(device):
    objects = await bluez.call('/', 'org.freedesktop.DBus.ObjectManager.GetManagedObjects')
    found = [each[CHARACTERISTIC]['UUID'] for path, each in objects.items() if path.startswith(device) and CHARACTERISTIC in each]
    return sorted(uuid for uuid in plain(found) if uuid.startswith('ff'))


@asynccontextmanager
async def without_agent():
    await bluez.call('/org/bluez', f'{MANAGER}.UnregisterAgent', 'o', '/agent')
    try:
        await pause(0.5)
        yield
    finally:
        await bluez.call('/org/bluez', f'{MANAGER}.RegisterAgent', 'os', '/agent', 'KeyboardDisplay')


@probe
async def advertisement():
    seen = {}
    async with BleakScanner(lambda _, data: seen.update({data.local_name: data})):
        await until('the lamp', lambda: asyncio.sleep(0, 'lamp' in seen))
        await pause(1)
    data = seen['lamp']
    properties = {**plain(data.platform_data[1]), 'Address': ''}
    return [plain([data.service_uuids, data.manufacturer_data, data.tx_power, data.rssi]), properties]


@probe
async def table():
    async with client_of('lamp') as client:
        return sorted(
            [short(each.path), each.handle, short(each.uuid), each.properties, sorted(short(d.uuid) for d in each.descriptors), each.max_write_without_response_size]
            for each in client.services.characteristics.values()
        )


@probe
async def signals_of_a_connection():
    async with watching('lamp', False) as watch:
        await connect(watch)
        first = watch.take()
        resolved = await watch.call(watch.path, f'{PROPERTIES}.Get', 'ss', DEVICE, 'UUIDs')
        await watch.call(watch.path, f'{DEVICE}.Connect')
        await watch.call(watch.path, f'{DEVICE}.Disconnect')
        await pause(0.5)
        await on(watch, LEVEL, 'ReadValue')
        await watch.call(watch.path, f'{DEVICE}.Disconnect')
        second = watch.take()[1:]
        await connect(watch)
        await watch.call(ADAPTER, 'org.bluez.Adapter1.RemoveDevice', 'o', watch.path)
        await pause(0.5)
        return [first, sorted(resolved), second, watch.take()]


@probe
async def reads_and_writes():
    async with client_of('lamp') as client:
        label = client.services.get_characteristic(TEXT).get_descriptor('00002901-0000-1000-8000-00805f9b34fb').handle
        works = [
            lambda: client.write_gatt_char(LEVEL, b'\x07', True),
            lambda: client.read_gatt_char(LEVEL),
            lambda: client.write_gatt_char(LEVEL, b'\x08', False),
            lambda: client.read_gatt_char(LEVEL),
            lambda: client.write_gatt_char(LEVEL, bytes(98), False),
            lambda: client.write_gatt_char(TEXT, b'ab' * 110, True),
            lambda: client.read_gatt_char(TEXT),
            lambda: client.write_gatt_char(TEXT, bytes(513), True),
            lambda: client.read_gatt_char(ALARM),
            lambda: client.write_gatt_descriptor(label, b'Other'),
            lambda: client.read_gatt_descriptor(label),
            lambda: client.start_notify(FIXED, print),
            lambda: client.stop_notify(LEVEL),
        ]
        return [await outcome(work()) for work in works]


@probe
async def offsets_and_write_types():
    async with watching('lamp') as watch:
        await on(watch, TEXT, 'WriteValue', b'hello')
        await on(watch, TEXT, 'WriteValue', b'XY', offset=3, type='request')
        await on(watch, TEXT, 'ReadValue')
        await on(watch, TEXT, 'ReadValue', offset=2)
        await on(watch, TEXT, 'ReadValue', offset=9)
        await on(watch, TEXT, 'WriteValue', b'')
        await on(watch, TEXT, 'WriteValue', b'', type='reliable')
        await on(watch, LEVEL, 'WriteValue', b'\x02', type='reliable')
        await on(watch, LEVEL, 'WriteValue', b'\x02', type='other')
        await on(watch, LEVEL, 'WriteValue', b'\x02', type='command', offset=1)
        await on(watch, FIXED, 'WriteValue', b'\x02')
        await on(watch, FIXED, 'WriteValue', b'\x02', type='request')
        await on(watch, FIXED, 'WriteValue', b'\x02', type='command')
        level = await bluez.find(CHARACTERISTIC, watch.path, UUID=LEVEL)
        configuration = await bluez.find('org.bluez.GattDescriptor1', level)
        await watch.call(configuration, 'org.bluez.GattDescriptor1.WriteValue', 'aya{sv}', b'\x01\x00', {})
        await watch.call(level, f'{CHARACTERISTIC}.ReadValue', 'a{sv}', {'offset': Variant('s', '1')})
        await fault(on='write', id='level', delay='1s')
        await asyncio.gather(*(watch.call(level, f'{CHARACTERISTIC}.WriteValue', 'aya{sv}', b'\x01', {}) for _ in range(2)))
        return watch.take()


@probe
async def ATT_errors():
    results = {}
    async with client_of('lamp') as client:
        for code in (0x01, 0x02, 0x03, 0x06, 0x07, 0x08, 0x0C, 0x0D, 0x0E, 0x13, 0x80):
            await fault(on='write', id='level', error=code)
            results[f'0x{code:02x}'] = await outcome(client.write_gatt_char(LEVEL, b'\x01', True))
        await fault(on='subscribe', id='level', error=0xFD)
        results['subscribe'] = await outcome(client.start_notify(LEVEL, print))
    return results


@probe
async def notifications():
    async with client_of('lamp') as client:
        values = asyncio.Queue()
        for uuid in (LEVEL, ALARM):
            await client.start_notify(uuid, lambda _, value: values.put_nowait(value))
        await rig({'set': {'device': 'lamp', 'id': 'level', 'hex': '21'}}, {'set': {'device': 'lamp', 'id': 'alarm', 'hex': '22'}})
        got = [await values.get(), await values.get()]
        await client.read_gatt_char(FIXED)
        return plain(got + [await client.read_gatt_char(LEVEL), values.qsize()])


@probe
async def a_subscription_outlasts_the_link():
    async with watching('lamp') as watch:
        await on(watch, LEVEL, 'StartNotify')
        await on(watch, LEVEL, 'StartNotify')
        await fault(disconnect='remote-user')
        await has(watch.path, 'Connected', False)
        await connect(watch)
        await rig({'set': {'device': 'lamp', 'id': 'level', 'hex': '23'}})
        await pause(1)
        await on(watch, LEVEL, 'StopNotify')
        return watch.take()


@probe
async def a_client_that_leaves():
    async with watching('lamp') as watch:
        async with Watch(watch.path) as other:
            await on(other, LEVEL, 'StartNotify')
            await other.call(ADAPTER, 'org.bluez.Adapter1.StartDiscovery')
            await pause(1)
            await watch.call(ADAPTER, 'org.bluez.Adapter1.StopDiscovery')
            await watch.call(ADAPTER, f'{PROPERTIES}.Get', 'ss', 'org.bluez.Adapter1', 'Discovering')
        await pause(2)
        await watch.call(ADAPTER, f'{PROPERTIES}.Get', 'ss', 'org.bluez.Adapter1', 'Discovering')
        subscribed = await outcome(rig({'expectDevice': {'device': 'lamp', 'id': 'level', 'subscribers': 0}}))
        return [watch.take(), subscribed is not None, await bluez.get(watch.path, 'Connected')]


@probe
async def a_link_lost_during_a_call():
    results = {}
    works = {
        'read': lambda client: client.read_gatt_char(LEVEL),
        'write': lambda client: client.write_gatt_char(LEVEL, b'\x01', True),
        'subscribe': lambda client: client.start_notify(LEVEL, print),
    }
    for name, work in works.items():
        lost = asyncio.Event()
        async with client_of('lamp', disconnected_callback=lambda _: lost.set()) as client:
            await fault(on=name, id='level', disconnect='supervision-timeout' if name == 'write' else 'remote-user')
            # bleak leaves the bus when the link ends, and BlueZ's error may or may not come first.
            failed = (await outcome(work(client)) or '').startswith(('EOFError', 'BleakDBusError'))
            results[name] = [failed, await asyncio.wait_for(lost.wait(), 10), await outcome(work(client))]
    return results


@probe
async def signals_of_a_link_lost_during_a_call():
    async with watching('lamp') as watch:
        await fault(on='read', id='level', disconnect='remote-user')
        await on(watch, LEVEL, 'ReadValue')
        await pause(1)
        return watch.take()


@probe
async def a_request_without_an_answer():
    async with watching('lamp') as watch:
        await fault(on='read', id='level', drop=True)
        await on(watch, LEVEL, 'ReadValue')
        await has(watch.path, 'Connected', False)
        return watch.take()


@probe
async def a_connection_that_fails_to_be_established():
    async with watching('lamp', False) as watch:
        await fault(on='connect', disconnect='failed-to-establish')
        await connect(watch)
        failed = watch.take()
    await fault(on='connect', disconnect='failed-to-establish')
    async with client_of('lamp') as client:
        return [failed, bool(client.is_connected)]


@probe
async def a_link_lost_during_discovery():
    async with watching('lamp', False) as watch:
        await fault(on='discovery', skip=2, disconnect='remote-user')
        await watch.call(watch.path, f'{DEVICE}.Connect')
        await pause(4)
        return watch.take()


@probe
async def a_device_out_of_range():
    async with watching('lamp', False) as watch:
        await fault(range='out')
        attempt = asyncio.create_task(watch.call(watch.path, f'{DEVICE}.Connect'))
        await pause(1)
        await watch.call(watch.path, f'{DEVICE}.Connect')
        await watch.call(watch.path, f'{DEVICE}.Disconnect')
        await attempt
        await pause(1)
        await watch.call(watch.path, f'{DEVICE}.Connect')
        return watch.take()


@probe
async def the_adapter_switched_off():
    async def power(on):
        await bluez.call(ADAPTER, f'{PROPERTIES}.Set', 'ssv', 'org.bluez.Adapter1', 'Powered', Variant('b', on))
        await pause(2)

    async with watching('lamp') as watch:
        await power(False)
        try:
            for name in ('StartDiscovery', 'StopDiscovery'):
                await watch.call(ADAPTER, f'org.bluez.Adapter1.{name}')
            await watch.call(watch.path, f'{DEVICE}.Connect')
            await watch.call(ADAPTER, 'org.bluez.Adapter1.RemoveDevice', 'o', watch.path)
            return [watch.take(), await outcome(BleakScanner.discover(1))]
        finally:
            await power(True)


@probe
async def a_table_that_changes_on_the_link():
    results = []
    async with watching('updated') as watch:
        for firmware in ('renamed', 'longer'):
            await fault('updated', firmware=firmware, reboot=False)
            await pause(4)
            results.append([sorted(watch.take()), await characteristics(watch.path)])
    return results


@probe
async def a_table_that_changes_between_links():
    results = {}
    for name in ('rebooted', 'hashless'):
        async with watching(name) as watch:
            for firmware in ('renamed', 'longer'):
                await watch.call(watch.path, f'{DEVICE}.Disconnect')
                await fault(name, firmware=firmware)
                await connect(watch)
                results[f'{name} {firmware}'] = await characteristics(watch.path)
    return results


@probe
async def pairing_by_passkey():
    results = []
    for answer in (42914, None, 42913):
        async with client_of('legacy') as client:
            bluez.agent.asked, bluez.agent.answer = [], answer
            results.append([await outcome(client.pair()), bluez.agent.asked])
            if answer == 42913:
                results.append(await outcome(client.read_gatt_char(LEVEL)))
            await pause(2)
            results.append(bool(client.is_connected))
    return results


@probe
async def signals_of_a_pairing():
    async with watching('plain') as watch:
        bluez.agent.asked = []
        await watch.call(watch.path, f'{DEVICE}.CancelPairing')
        await watch.call(watch.path, f'{DEVICE}.Pair')
        await pause(1)
        await on(watch, LEVEL, 'ReadValue')
        return [watch.take(), bluez.agent.asked]


@probe
async def pairing_on_demand():
    async with watching('plain') as watch:
        bluez.agent.asked, bluez.agent.answer = [], True
        await on(watch, LEVEL, 'ReadValue')
        await pause(1)
        return [sorted(watch.take()), bluez.agent.asked]


@probe
async def pairing_without_an_agent():
    async with without_agent(), watching('plain') as watch:
        await watch.call(watch.path, f'{DEVICE}.Pair')
        await pause(4)
        return watch.take()


@probe
async def pairing_on_demand_without_an_agent():
    async with without_agent(), watching('plain') as watch:
        try:
            return [await asyncio.wait_for(on(watch, LEVEL, 'ReadValue'), 45)]
        except TimeoutError:
            return ['no answer']


@probe
async def a_device_that_lost_its_bond():
    async with watching('plain') as watch:
        await watch.call(watch.path, f'{DEVICE}.Pair')
        await watch.call(watch.path, f'{DEVICE}.Disconnect')
        await fault('plain', forgetBonds=True)
        await pause(1)
        watch.take()
        await watch.call(watch.path, f'{DEVICE}.Connect')
        await pause(4)
        return [watch.take(), await bluez.get(watch.path, 'Paired')]


@probe
async def filters():
    async def found(**wanted):
        await bluez.forget_all()
        async with Watch('/none') as watch:
            await watch.call(ADAPTER, 'org.bluez.Adapter1.SetDiscoveryFilter', 'a{sv}', {'Transport': Variant('s', 'le'), **wanted})
            await watch.call(ADAPTER, 'org.bluez.Adapter1.StartDiscovery')
            await pause(3)
            objects = plain(await bluez.call('/', 'org.freedesktop.DBus.ObjectManager.GetManagedObjects'))
            await watch.call(ADAPTER, 'org.bluez.Adapter1.StopDiscovery')
        return sorted(each[DEVICE]['Alias'] for each in objects.values() if 'RSSI' in each.get(DEVICE, {}))

    return [
        await found(UUIDs=Variant('as', ['fff0'])),
        await found(Pattern=Variant('s', 'l')),
        await found(RSSI=Variant('n', -20)),
    ]


@probe
async def wrong_calls():
    async with Watch('/none') as watch:
        adapter = 'org.bluez.Adapter1'
        for call in [
            (ADAPTER, f'{adapter}.Nothing'),
            (ADAPTER, f'{adapter}.StartDiscovery', 's', 'x'),
            (f'{ADAPTER}/dev_00', f'{DEVICE}.Connect'),
            (ADAPTER, f'{adapter}.RemoveDevice', 'o', '/x'),
            (ADAPTER, f'{adapter}.GetDiscoveryFilters'),
            (ADAPTER, f'{adapter}.SetDiscoveryFilter', 'a{sv}', {'Colour': Variant('s', 'red')}),
            (ADAPTER, f'{adapter}.SetDiscoveryFilter', 'a{sv}', {'RSSI': Variant('n', 21)}),
            (ADAPTER, f'{adapter}.SetDiscoveryFilter', 'a{sv}', {'UUIDs': Variant('as', ['x'])}),
            (ADAPTER, f'{PROPERTIES}.Get', 'ss', adapter, 'Colour'),
            (ADAPTER, f'{PROPERTIES}.GetAll', 's', 'org.bluez.Nothing'),
            (ADAPTER, f'{PROPERTIES}.Set', 'ssv', adapter, 'Address', Variant('s', 'x')),
            (ADAPTER, f'{PROPERTIES}.Set', 'ssv', adapter, 'Powered', Variant('s', 'x')),
            (ADAPTER, f'{PROPERTIES}.Set', 'ssv', adapter, 'Colour', Variant('s', 'x')),
            ('/org/bluez', f'{MANAGER}.RegisterAgent', 'os', '/a', 'Telepathy'),
            ('/org/bluez', f'{MANAGER}.RequestDefaultAgent', 'o', '/a'),
        ]:
            await watch.call(*call)
        return watch.take()


async def main(file, *parts):
    await bluez.start()
    results = {}
    Path(file).write_text('{}')
    for run in PROBES:
        if any(part in run.__name__ for part in parts or ['']):
            try:
                results[run.__name__] = await asyncio.wait_for(run(), 150)
            except Exception as error:
                traceback.print_exc()
                results[run.__name__] = f'The probe stopped: {error!r}'
            Path(file).write_text(json.dumps(results, indent=2))
            bluez.agent.answer = None
            await rig('clearFaults')
            await bluez.forget_all()


asyncio.run(main(*sys.argv[1:]))
