# An indoor bike with the Fitness Machine Service. An app asks for control, and then sets the power.
version: 1

devices:
  bike:
    name: Indoor Bike
    advertising:
      services: ['1826']
      serviceData: [{ uuid: '1826', hex: 01 2000 }] # available, and an indoor bike
    services:
      - uuid: '1826'
        characteristics:
          - { uuid: 2acc, properties: [read], hex: uint32(0x4002) uint32(0x08) } # cadence, power; a power target
          - { uuid: 2ad8, properties: [read], hex: sint16(25) sint16(600) uint16(5) } # the range of that target
          - id: data
            uuid: 2ad2
            properties: [notify]
            # Flags, speed in 0.01 km/h, cadence in half turns a minute, and watts.
            hex: 4400 uint16(round(sqrt(power) * 200)) uint16(cadence * 2) sint16(round(power))
          - { id: control, uuid: 2ad9, properties: [write, indicate] }
          - { id: status, uuid: 2ada, properties: [notify] }
    state: { controlled: false, running: false, target: 100, power: 0, cadence: 0 }
    protocols:
      # An answer is 80, the opcode and a result: 1 success, 2 not supported, 3 invalid parameter, 5 not permitted.
      - from: control
        rules:
          - { hex: '00', set: { controlled: true }, replyHex: 80 00 01 }
          - { hex: uint8(opcode) ..., if: '!controlled', replyHex: 80 uint8(opcode) 05 }
          - hex: '01'
            set: { controlled: false, running: false, target: 100, status: bytes(0x01) }
            replyHex: 80 01 01
          - hex: 05 sint16(watts)
            if: 25 <= watts <= 600
            set: { target: watts, status: "bytes(0x08, encode('sint16', watts))" }
            replyHex: 80 05 01
          - { hex: 05 ..., replyHex: 80 05 03 }
          - { hex: '07', set: { running: true, status: bytes(0x04) }, replyHex: 80 07 01 }
          - hex: 08 uint8(how)
            if: how == 1 || how == 2 # stop or pause
            set: { running: false, status: 'bytes(0x02, how)' }
            replyHex: 80 08 01
          - { hex: 08 ..., replyHex: 80 08 03 }
          - { hex: uint8(opcode) ..., replyHex: 80 uint8(opcode) 02 }
    behavior:
      - every: 1s
        set:
          power: 'power + clamp((running ? target : 0) - power, -50, 50)'
          cadence: 'running ? 85 : 0'
        notify: data
      - { onDisconnect: true, set: { controlled: false } }
    invariants:
      - 0 <= power <= 600

tests:
  - name: it takes commands only from an app that has asked for control
    steps:
      - connect
      - subscribe: 2ad9
      - write: { uuid: 2ad9, hex: '07' }
      - expectNotify: { uuid: 2ad9, hex: 80 07 05 }
      - write: { uuid: 2ad9, hex: '00' }
      - expectNotify: { uuid: 2ad9, hex: 80 00 01 }
      - write: { uuid: 2ad9, hex: 05 sint16(2000) }
      - expectNotify: { uuid: 2ad9, hex: 80 05 03 }
      - write: { uuid: 2ad9, hex: 11 0000 }
      - expectNotify: { uuid: 2ad9, hex: 80 11 02 }

  - name: the power follows its target
    steps:
      - connect
      - subscribe: 2ad9
      - subscribe: 2ada
      - write: { uuid: 2ad9, hex: '00' }
      - write: { uuid: 2ad9, hex: 05 sint16(225) }
      - write: { uuid: 2ad9, hex: '07' }
      - expectWrite: { id: control, hex: '00' }
      - expectNotify: { uuid: 2ada, hex: 08 e100 }
      - expectNotify: { uuid: 2ada, hex: '04' }
      - expectDevice: { id: power, value: 225, within: 10s }
      - subscribe: 2ad2
      - expectNotify: { uuid: 2ad2, hex: 4400 b80b aa00 e100 }
