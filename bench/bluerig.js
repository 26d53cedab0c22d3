// The workload on the public library.
import { createRig } from 'bluerig';
import { BURST, controls, MTU, scenario } from './workload.js';

const data = scenario();

export async function open() {
  const rig = await createRig(data);
  const app = await rig.connect('meter0', { mtu: MTU });
  if (app.mtu !== MTU || app.tabs[0].controls.length !== controls.length)
    throw new Error('The app is not ready.');

  const [first] = app.tabs[0].controls;
  const device = rig.device();
  let value = 0;
  return {
    read: () => first.read(),
    write: () => first.write(++value),
    async notify() {
      let heard = 0;
      const count = () => heard++;
      first.on('change', count);
      for (let sent = 0; sent < BURST; sent++) device.set(controls[0].id, ++value);
      await rig.waitFor(() => heard === BURST);
      first.off('change', count);
    },
    async close() {
      await app.disconnect();
      await rig.close();
    },
  };
}
