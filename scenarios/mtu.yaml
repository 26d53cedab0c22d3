# What the MTU limits, and what it doesn't.
version: 1

devices:
  small:
    name: MTU 23 only
    mtu: 23
    services: &services
      - uuid: 0a000500-5b1e-4c3a-9d20-7f6e5d4c3b2a
        name: Text
        characteristics:
          - id: note
            uuid: 0a000501-5b1e-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            control: { type: text, label: Note, order: 1 }
          - id: stream
            uuid: 0a000502-5b1e-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, writeWithoutResponse]
            control: { type: text, label: Stream, order: 2 }
  medium: { name: MTU up to 185, mtu: 185, services: *services }
  large: { name: MTU up to 517, services: *services }

tests:
  - name: the MTU stays 23 unless the app asks for more
    steps:
      - connect: large
      - expect: { mtu: 23 }

  - name: the smaller of the two limits holds
    steps:
      - connect: { device: small, mtu: 517, as: first }
      - connect: { device: medium, mtu: 517, as: second }
      - connect: { device: large, mtu: 247, as: third }
      - expect: { central: first, mtu: 23 }
      - expect: { central: second, mtu: 185 }
      - expect: { central: third, mtu: 247 }

  - name: reads and writes carry a long value in parts
    steps:
      - connect: small
      - write: { control: Note, value: &long This sentence needs four packets when the MTU is only 23 bytes }
      - expectDevice: { device: small, id: note, value: *long }
      - read: Note
      - expect: { control: Note, value: *long }

  - name: a notification is cut at MTU - 3
    steps:
      - connect: small
      - set: { device: small, id: note, value: *long }
      - expect: { control: Note, value: 'This sentence needs ', within: 1s }

  - name: a write without response has to fit
    steps:
      - connect: small
      - write: { control: Stream, value: Exactly twenty bytes }
      - write: { control: Stream, value: Exactly twenty bytes., fails: too-long }
      - disconnect
      - connect: { device: medium, mtu: 517 }
      - write: { control: Stream, value: *long }
      - expectDevice: { device: medium, id: stream, value: *long }
