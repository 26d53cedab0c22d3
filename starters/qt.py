# Dims a lamp. It knows nothing of bluerig.
import sys

from PyQt6.QtBluetooth import QBluetoothDeviceDiscoveryAgent, QBluetoothUuid, QLowEnergyController, QLowEnergyService
from PyQt6.QtCore import QCoreApplication

SERVICE = QBluetoothUuid("0000fff0-0000-1000-8000-00805f9b34fb")
BRIGHTNESS = QBluetoothUuid("0000fff1-0000-1000-8000-00805f9b34fb")

app = QCoreApplication(sys.argv)
scanner = QBluetoothDeviceDiscoveryAgent()
controller = service = None


def finish(message, status):
    print(message)
    controller.blockSignals(True)
    app.exit(status)


def found(device):
    global controller
    if controller or device.name() != "Desk Lamp":
        return
    scanner.stop()
    controller = QLowEnergyController.createCentral(device)
    controller.connected.connect(controller.discoverServices)
    controller.discoveryFinished.connect(discovered)
    controller.disconnected.connect(lambda: finish("failed: the lamp is gone", 1))
    controller.connectToDevice()


def discovered():
    global service
    service = controller.createServiceObject(SERVICE)
    service.stateChanged.connect(write)
    service.characteristicWritten.connect(lambda *_: finish("dimmed", 0))
    service.discoverDetails()


def write(state):
    if state == QLowEnergyService.ServiceState.RemoteServiceDiscovered:
        service.writeCharacteristic(service.characteristic(BRIGHTNESS), bytes([int(sys.argv[1])]))


scanner.deviceDiscovered.connect(found)
scanner.start(QBluetoothDeviceDiscoveryAgent.DiscoveryMethod.LowEnergyMethod)
sys.exit(app.exec())
