"""Calls to BlueZ whose replies are logged among its signals, so that their order shows."""

import re

from dbus_fast import BusType, Message, MessageType
from dbus_fast.aio import MessageBus

# These come with the radio's timing.
NOISE = {'RSSI', 'TxPower', 'UUIDs', 'ManufacturerData', 'ServiceData', 'Discovering'}


def plain(value):
    if hasattr(value, 'signature'):
        return plain(value.value)
    if isinstance(value, (bytes, bytearray)):
        return value.hex()
    if isinstance(value, dict):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, list):
        return [plain(each) for each in value]
    return short(value) if isinstance(value, str) else value


def short(text):
    return re.sub(r'/org/bluez/hci0/dev_\w+', 'dev', re.sub(r'0000(\w{4})-0000-1000-8000-00805f9b34fb', r'\1', text))


class Watch:
    """A client of its own. It logs what concerns the objects at and below `path`."""

    def __init__(self, path):
        self.path, self.log, self._calls = path, [], {}

    async def __aenter__(self):
        self.bus = await MessageBus(bus_type=BusType.SYSTEM).connect()
        self.bus.add_message_handler(self._hear)
        name = 'org.freedesktop.DBus'
        rule = "type='signal',sender='org.bluez'"
        await self.bus.call(Message(name, '/org/freedesktop/DBus', name, 'AddMatch', signature='s', body=[rule]))
        return self

    async def __aexit__(self, *_):
        self.bus.disconnect()

    async def call(self, path, name, signature='', *body):
        """Gives the result, or the error's name and text."""
        interface, member = name.rsplit('.', 1)
        message = Message('org.bluez', path, interface, member, signature=signature, body=list(body))
        message.serial = self.bus.next_serial()
        self._calls[message.serial] = member
        reply = await self.bus.call(message)
        return self._outcome(reply)

    def take(self):
        log, self.log = self.log, []
        return log

    def _outcome(self, reply):
        if reply.message_type == MessageType.ERROR:
            return f'{reply.error_name}: {short(reply.body[0])}'
        return plain(reply.body[0]) if reply.body else 'done'

    def _hear(self, message):
        if message.reply_serial in self._calls:
            self.log.append(f'{self._calls.pop(message.reply_serial)}: {self._outcome(message)}')
        elif message.member == 'PropertiesChanged' and message.path.startswith(self.path):
            changes = sorted(plain(message.body[1]).items())
            self.log += [f'{short(message.path)} {name}={value}' for name, value in changes if name not in NOISE]
        elif message.member in ('InterfacesAdded', 'InterfacesRemoved') and message.body[0].startswith(self.path):
            sign = '+' if message.member == 'InterfacesAdded' else '-'
            own = sorted(name[10:] for name in message.body[1] if name.startswith('org.bluez.'))
            self.log.append(f'{sign}{short(message.body[0])} {" ".join(own)}')
