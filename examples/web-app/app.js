// Only the standard Web Bluetooth API.
const CLIMATE = '0a000100-5b1e-4c3a-9d20-7f6e5d4c3b2a';
const ROOM = '0a000102-5b1e-4c3a-9d20-7f6e5d4c3b2a';
const TARGET = '0a000103-5b1e-4c3a-9d20-7f6e5d4c3b2a';

const element = (id) => document.getElementById(id);
const celsius = { room: NaN, target: NaN };
const report = (error) => (element('status').textContent = `${error.name}: ${error.message}`);

function show(name, view) {
  celsius[name] = view.getFloat32(0, true);
  element(name === 'room' ? 'room' : 'wanted').textContent = `${celsius[name].toFixed(1)}°`;
  if (name === 'target') element('target').value = celsius.target;
  element('dial').classList.toggle('heating', celsius.room < celsius.target);
}

function setConnected(connected, status) {
  element('target').disabled = !connected;
  element('connect').disabled = connected;
  element('status').textContent = status;
}

async function follow(service, uuid, name) {
  const characteristic = await service.getCharacteristic(uuid);
  characteristic.addEventListener('characteristicvaluechanged', ({ target }) => show(name, target.value));
  await characteristic.startNotifications();
  await characteristic.readValue();
  return characteristic;
}

async function connect() {
  const device = await navigator.bluetooth.requestDevice({ filters: [{ services: [CLIMATE] }] });
  device.ongattserverdisconnected = () => setConnected(false, 'The connection was lost');
  const service = await (await device.gatt.connect()).getPrimaryService(CLIMATE);
  await follow(service, ROOM, 'room');
  const target = await follow(service, TARGET, 'target');

  element('target').onchange = async ({ target: slider }) => {
    const view = new DataView(new ArrayBuffer(4));
    view.setFloat32(0, slider.valueAsNumber, true);
    await target.writeValueWithResponse(view).catch(report);
    await target.readValue().catch(report);
  };
  setConnected(true, `Connected to ${device.name}`);
}

element('connect').onclick = () => connect().catch(report);
