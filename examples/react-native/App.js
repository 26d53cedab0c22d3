import { useEffect, useState } from 'react';
import { Button, PermissionsAndroid, Platform, Text, View } from 'react-native';
import { connectThermostat } from './thermostat';

async function askPermission() {
  if (Platform.OS !== 'android') return;
  const { BLUETOOTH_SCAN, BLUETOOTH_CONNECT } = PermissionsAndroid.PERMISSIONS;
  const answers = await PermissionsAndroid.requestMultiple([BLUETOOTH_SCAN, BLUETOOTH_CONNECT]);
  if (Object.values(answers).some((answer) => answer !== 'granted'))
    throw new Error('Bluetooth is not allowed');
}

export function App() {
  const [{ status, room, target, thermostat }, setState] = useState({ status: 'Not connected' });
  const change = (part) => setState((state) => ({ ...state, ...part }));
  const report = (error) => change({ status: error.message });
  useEffect(() => () => void thermostat?.disconnect(), [thermostat]);

  async function connect() {
    change({ status: 'Connecting' });
    await askPermission();
    const onChange = (part) =>
      change(part.lost ? { status: 'Connection lost', thermostat: undefined } : part);
    change({ thermostat: await connectThermostat(onChange), status: 'Connected' });
  }

  const move = (by) => thermostat.setTarget(target + by).then(() => change({ target: target + by }), report);
  return (
    <View style={{ flex: 1, justifyContent: 'center', alignItems: 'center', gap: 16 }}>
      <Text>{status}</Text>
      {thermostat ? (
        <>
          <Text style={{ fontSize: 48 }}>Room {room.toFixed(1)}°</Text>
          <Text>Target {target.toFixed(1)}°</Text>
          <Button title="Warmer" onPress={() => move(0.5)} />
          <Button title="Cooler" onPress={() => move(-0.5)} />
        </>
      ) : (
        <Button title="Connect" disabled={status === 'Connecting'} onPress={() => connect().catch(report)} />
      )}
    </View>
  );
}
