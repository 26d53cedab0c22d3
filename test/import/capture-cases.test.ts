import { expect, test } from 'vitest';
import { answersTo, cloneOf } from '../support/clones.js';
import { bluerig, fixture } from '../support/files.js';

const file = (name: string) => fixture(`import/${name}${name.includes('.') ? '' : '.btsnoop'}`);

test('each command gets its answer, and nothing comes unasked', async () => {
  const { rig, runTests } = await cloneOf(file('b01-command-reply'));
  expect(await answersTo(rig, 'fff1', 'fff2', ['a2', 'a1'])).toEqual({
    answers: [['b2'], ['b1']],
    unasked: [],
  });
  expect(runTests().stdout).toContain('2 passed, 0 failed');
});

test('the only connected device is chosen', async () => {
  expect((await cloneOf(file('b02-bystander'))).device.name).toBe('Box');
});

test('a name that was never read is the advertised one', async () => {
  const app = await (await cloneOf(file('b03-empty-name'))).rig.connect();
  expect(Buffer.from(await app.characteristic('2a00').read()).toString()).toBe('Box');
});

test('a later connection counts', async () => {
  const { tests, runTests } = await cloneOf(file('b04-second-link'));
  const expected = tests[1].steps.flatMap(({ expectNotify }) =>
    expectNotify ? (expectNotify.times ?? 1) : [],
  );
  expect(expected.reduce((sum, each) => sum + each)).toBe(11);
  expect(runTests().status).toBe(0);
});

test('a notification that names a descriptor is told of', async () => {
  expect((await cloneOf(file('b06-notify-other-handle'))).warnings).toContain(
    'Left out: notifications of handle 0x000b, which is no value handle (1).',
  );
});

test('a cached table comes from a second file, in either order; without it, the messages are listed', async () => {
  const { warnings } = await cloneOf(file('b07-cached'));
  expect([warnings[0], warnings.at(-1)]).toEqual([
    expect.stringMatching(/^The clone has no services/),
    expect.stringContaining('writes to handle 0x0008 (2); notifications of handle 0x000a (2)'),
  ]);
  const both = [file('b07-cached'), file('b03-empty-name')];
  for (const files of [both, both.toReversed()])
    expect((await answersTo((await cloneOf(files)).rig, 'fff1', 'fff2', ['a1'])).answers).toEqual([['b1']]);
  expect(bluerig(['import', ...both]).stdout).toContain('replyHex: b2');
});

test('descriptors that the device denied are not missed', async () => {
  expect((await cloneOf(file('b09-no-descriptors'))).warnings.join()).not.toMatch(
    /descriptors|characteristics/,
  );
});

test("a vendor's handle is no device", () => {
  expect(bluerig(['import', file('b10-vendor-handle'), '--device', 'x']).stderr).toMatch(
    /:\n +\S+ +Box \(connected[^\n]*\n$/,
  );
});

test.each(['b11-h4.pcap', 'b11-h4.pcapng', 'b11-apple.pklg'])('%s imports as btsnoop does', async (name) => {
  expect((await cloneOf(file(name))).device).toEqual((await cloneOf(file('b03-empty-name'))).device);
});
