version: 1

devices:
  lamp: # the id that tests and commands use
    name: Desk Lamp # what it advertises
    services:
      - uuid: 0a001000-5b1e-4c3a-9d20-7f6e5d4c3b2a
        name: Light # names the tab in the app
        characteristics:
          - id: power # names the value on the device's side
            uuid: 0a001001-5b1e-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: false
            control: { type: switch, label: Power, order: 1 }
          - id: brightness
            uuid: 0a001002-5b1e-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: 40
            control: { type: uint8slider, label: Brightness, order: 2, minInt: 0, maxInt: 100 }
    behavior:
      - onWrite: brightness
        set: { power: brightness > 0 }

tests:
  - name: turning up the brightness switches the lamp on
    steps:
      - connect: lamp
      - write: { control: Brightness, value: 80 }
      - expectDevice: { id: brightness, value: 80 }
      - expect: { control: Power, value: true, within: 1s }

  - name: the app keeps to the limits
    steps:
      - connect: lamp
      - write: { control: Brightness, value: 101, fails: out-of-range }

  - name: the app comes back after a lost link
    steps:
      - connect: lamp
      - fault: { on: write, disconnect: supervision-timeout }
      - write: { control: Power, value: true, fails: disconnected }
      - expect: { state: ready, within: 10s }
      - write: { control: Power, value: true }
