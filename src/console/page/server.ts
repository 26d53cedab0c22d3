// The page's copy of the server's state, and its way to send commands.
import { batch, signal } from '@preact/signals';
import { io } from 'socket.io-client';
import { KEPT, type Answer, type Command, type Frame, type Sample, type Sections } from '../protocol.js';
import { filter, takeEntries } from './air/log.js';

const section = <Key extends keyof Sections>(): ReturnType<typeof signal<Sections[Key] | undefined>> =>
  signal(undefined);

export const rig = section<'rig'>();
export const nowMs = section<'nowMs'>();
export const chart = section<'chart'>();
export const apps = section<'apps'>();
export const trees = section<'trees'>();
export const device = section<'device'>();
export const findings = section<'findings'>();
export const recording = section<'recording'>();
export const classic = section<'classic'>();
export const reached = section<'reached'>();
export const tests = section<'tests'>();
export const samples = signal<Sample[]>([]);
export const online = signal<boolean | undefined>(undefined);

const SECTIONS = { rig, nowMs, chart, apps, trees, device, findings, recording, classic, reached, tests };

const socket = io({ transports: ['websocket'], reconnectionDelay: 300, reconnectionDelayMax: 2000 });

function extended<T>(
  known: T[],
  { entries, replace }: { entries: T[]; replace: boolean },
  limit: number,
): T[] {
  return [...(replace ? [] : known), ...entries].slice(-limit);
}

socket.on('frame', (frame: Frame, taken: () => void) => {
  batch(() => {
    for (const key of Object.keys(SECTIONS) as (keyof Sections)[]) {
      if (key in frame) (SECTIONS[key] as { value: unknown }).value = frame[key];
    }
    if (frame.air) takeEntries(frame.air.entries, frame.air.replace);
    if (frame.samples) samples.value = extended(samples.value, frame.samples, KEPT.samples);
    online.value = true;
  });
  taken();
});

socket.on('connect', () => {
  // A server that has restarted may no longer have the device, and then shows its first.
  if (device.value) void send({ do: 'watch', device: device.value.id });
  if (filter.value !== '') void send({ do: 'filter', text: filter.value });
});
socket.on('connect_error', () => (online.value = false));
socket.on('disconnect', () => {
  online.value = false;
  if (!socket.active) socket.connect();
});

/** Gives the reason if it was refused. */
export async function send(command: Command): Promise<string | undefined> {
  if (!socket.connected) return 'The server is not there. Start it again.';
  try {
    return ((await socket.emitWithAck('command', JSON.stringify(command))) as Answer).error;
  } catch {
    return 'The server went away before it answered.';
  }
}

export const sendStep = (step: unknown): Promise<string | undefined> => send({ do: 'step', step });
