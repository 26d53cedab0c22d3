# A chest strap with standard services only. It has no controls, so tests use its raw attributes.
version: 1

devices:
  strap:
    name: Pulse Strap
    addressType: random
    appearance: 0x0341 # heart rate belt
    advertising: { services: [180d], interval: 250ms }
    services:
      - uuid: 180d
        characteristics:
          # The flags 0x0e: an 8-bit rate, skin contact, and the energy expended.
          - { id: measurement, uuid: 2a37, properties: [notify], hex: 0e uint8(round(pulse)) uint16(floor(kilojoules)) }
          - { uuid: 2a38, properties: [read], format: uint8, value: 1 } # worn on the chest
          - { id: command, uuid: 2a39, properties: [write], format: uint8, accept: value == 1 }
      - uuid: 180f
        characteristics:
          - id: battery
            uuid: 2a19
            properties: [read, notify]
            format: uint8
            value: 92
            descriptors: [{ uuid: 2904, presentation: { format: uint8, unit: '%' } }]
      - uuid: 180a
        characteristics:
          - { uuid: 2a29, properties: [read], value: Example Sports }
          - { uuid: 2a26, properties: [read], value: 1.4.2 }
    state: { effort: 62, pulse: 62, kilojoules: 0 }
    behavior:
      - every: 1s
        set:
          pulse: clamp(pulse + (effort - pulse) * 0.1 + random(-1, 1), 0, 255)
          kilojoules: min(kilojoules + pulse / 300, 65535)
        notify: measurement
      - onWrite: command
        set: { kilojoules: 0 }

tests:
  - name: a scan for the Heart Rate service finds it
    steps:
      - scan:
          services: [180d]
          finds: [{ device: strap, name: Pulse Strap, addressType: random, appearance: 0x0341 }]

  - name: it sends a measurement every second once subscribed to
    steps:
      - connect: strap
      - expect: { tabs: [] }
      - subscribe: Heart Rate Measurement
      - set: { id: effort, value: 150 }
      - expectDevice: { id: pulse, value: 150, tolerance: 5, within: 1m }
      - set: { id: measurement, hex: 0e 96 2a00 }
      - expect: { uuid: 2a37, hex: 0e 96 2a00, within: 100ms }

  - name: its standard values have names and units
    steps:
      - connect: strap
      - read: { uuid: 2a19 }
      - expect: { uuid: 2a19, name: Battery Level, value: 92, unit: '%' }
      - read: { uuid: 180a/2a26 }
      - expect: { uuid: Firmware Revision String, value: 1.4.2 }

  - name: the control point resets the energy, and refuses other commands
    steps:
      - connect: strap
      - set: { id: kilojoules, value: 500 }
      - write: { uuid: 2a39, hex: '02', fails: att-error, attCode: 0x13 }
      - expectDevice: { id: kilojoules, value: 500, tolerance: 1 }
      - write: { uuid: 2a39, hex: '01' }
      - expectDevice: { id: kilojoules, value: 0, tolerance: 1 }
