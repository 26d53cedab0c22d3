# On an ESP32, notify needs an explicit 0x2902 descriptor. Without it, the value on the phone stands still.
version: 1

devices:
  meter:
    services:
      - uuid: 0a000800-5b1e-4c3a-9d20-7f6e5d4c3b2a
        name: Meter
        characteristics:
          - id: volts
            uuid: 0a000801-5b1e-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, notify]
            cccd: false
            value: 230
            control: { type: uint16, label: Volts, order: 1, disabled: true }
          - id: watts
            uuid: 0a000802-5b1e-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, notify]
            value: 60
            control: { type: uint16, label: Watts, order: 2, disabled: true }

tests:
  - name: the control without 0x2902 says so, and changes only on a refresh
    steps:
      - connect: meter
      - expect: { control: Volts, value: 230, error: no 0x2902 descriptor }
      - set: { id: volts, value: 228 }
      - set: { id: watts, value: 75 }
      - expect: { control: Watts, value: 75, error: false, within: 1s }
      - wait: 1m
      - expect: { control: Volts, value: 230 }
      - refresh
      - expect: { control: Volts, value: 228 }
