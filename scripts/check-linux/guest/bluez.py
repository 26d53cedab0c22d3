"""BlueZ over D-Bus, with an agent that stands in for the user, and the rig on the other side of the shared folder."""

import asyncio
import json
import os
import time
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

from dbus_fast import BusType, DBusError, Message, MessageType, Variant
from dbus_fast.aio import MessageBus
from dbus_fast.service import ServiceInterface, method

ADAPTER = '/org/bluez/hci0'
DEVICE = 'org.bluez.Device1'
CHARACTERISTIC = 'org.bluez.GattCharacteristic1'
IS_STAND_IN = 'BLUERIG_URL' in os.environ


async def until(what, find, within=40):
    deadline = time.monotonic() + within
    while not (found := await find()):
        assert time.monotonic() < deadline, f'{what} did not come within {within} s'
        await asyncio.sleep(0.02 if IS_STAND_IN else 0.3)
    return found


async def pause(seconds):
    """In BlueZ's time, which for the stand-in is the rig's."""
    await (rig({'wait': f'{seconds}s'}) if IS_STAND_IN else asyncio.sleep(seconds))


async def rig(*steps):
    answer = await (asyncio.to_thread(post, steps) if IS_STAND_IN else relay(steps))
    assert 'failure' not in answer and 'error' not in answer, answer


def post(steps):
    request = Request(f'{os.environ["BLUERIG_URL"]}/api/steps', json.dumps(steps).encode())
    try:
        return json.load(build_opener(ProxyHandler({})).open(request))
    except HTTPError as error:
        return json.load(error)


async def relay(steps):
    with open('steps.part', 'w') as file:
        json.dump(steps, file)
    os.rename('steps.part', 'steps.json')

    async def is_answered():
        return 'answer.json' in os.listdir()

    await until("the rig's answer", is_answered, 90)
    with open('answer.json') as file:
        answer = json.load(file)
    os.remove('answer.json')
    return answer


class Agent(ServiceInterface):
    def __init__(self):
        super().__init__('org.bluez.Agent1')
        self.asked = []
        self.answer = None

    def _ask(self, name):
        self.asked.append(name)
        if self.answer is None:
            raise DBusError('org.bluez.Error.Rejected', 'The user says no.')
        return self.answer

    @method()
    def RequestPinCode(self, device: 'o') -> 's':
        return self._ask('pin')

    @method()
    def RequestPasskey(self, device: 'o') -> 'u':
        return self._ask('passkey')

    @method()
    def RequestConfirmation(self, device: 'o', passkey: 'u'):
        self._ask('comparison')

    @method()
    def RequestAuthorization(self, device: 'o'):
        self._ask('consent')

    @method()
    def Cancel(self):
        pass


class Bluez:
    async def start(self):
        self.agent = Agent()
        self.bus = await MessageBus(bus_type=BusType.SYSTEM).connect()
        self.bus.export('/agent', self.agent)

        async def is_powered():
            try:
                return await self.find('org.bluez.Adapter1', Powered=True)
            except DBusError:
                return False

        await until('a powered adapter', is_powered, 60)
        await self.call('/org/bluez', 'org.bluez.AgentManager1.RegisterAgent', 'os', '/agent', 'KeyboardDisplay')
        await self.call('/org/bluez', 'org.bluez.AgentManager1.RequestDefaultAgent', 'o', '/agent')

    async def call(self, path, name, signature='', *body):
        interface, member = name.rsplit('.', 1)
        reply = await self.bus.call(Message('org.bluez', path, interface, member, signature=signature, body=list(body)))
        if reply.message_type == MessageType.ERROR:
            raise DBusError(reply.error_name, f'{reply.error_name}: {reply.body}')
        return reply.body[0] if reply.body else None

    async def find(self, interface, under='/', **wanted):
        for path, interfaces in (await self.call('/', 'org.freedesktop.DBus.ObjectManager.GetManagedObjects')).items():
            values = {name: each.value for name, each in interfaces.get(interface, {}).items()}
            if path.startswith(under) and values and wanted.items() <= values.items():
                return path
        return None

    async def get(self, path, name, interface=DEVICE):
        return (await self.call(path, 'org.freedesktop.DBus.Properties.Get', 'ss', interface, name)).value

    async def discover(self, name, transport='le'):
        await self.call(ADAPTER, 'org.bluez.Adapter1.SetDiscoveryFilter', 'a{sv}', {'Transport': Variant('s', transport)})
        await self.call(ADAPTER, 'org.bluez.Adapter1.StartDiscovery')
        try:
            return await until(name, lambda: self.find(DEVICE, Name=name))
        finally:
            await self.call(ADAPTER, 'org.bluez.Adapter1.StopDiscovery')

    async def pair(self, path, answer):
        """Gives what the user was asked."""
        self.agent.asked, self.agent.answer = [], answer
        try:
            await self.call(path, f'{DEVICE}.Pair')
            return self.agent.asked
        finally:
            self.agent.answer = None

    async def read(self, device, uuid):
        await until('the services', lambda: self.get(device, 'ServicesResolved'))
        path = await self.find(CHARACTERISTIC, device, UUID=f'0000{uuid}-0000-1000-8000-00805f9b34fb')
        return bytes(await self.call(path, f'{CHARACTERISTIC}.ReadValue', 'a{sv}', {}))

    async def forget_all(self):
        while path := await self.find(DEVICE):
            await self.call(ADAPTER, 'org.bluez.Adapter1.RemoveDevice', 'o', path)
            await pause(0.5)
