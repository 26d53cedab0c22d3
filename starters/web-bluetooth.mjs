// Dims a lamp. It knows nothing of bluerig.
export async function dim(level) {
  const device = await navigator.bluetooth.requestDevice({ filters: [{ services: [0xfff0] }] });
  const server = await device.gatt.connect();
  const service = await server.getPrimaryService(0xfff0);
  const brightness = await service.getCharacteristic(0xfff1);
  await brightness.writeValueWithResponse(Uint8Array.of(level));
  server.disconnect();
}
