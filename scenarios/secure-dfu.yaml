# A bootloader for Nordic's Secure DFU. It takes an init packet and then an application, in objects that are
# created, filled, checked by CRC and executed. It checks no signature and no hash.
version: 1

devices:
  target:
    name: DfuTarg
    advertising: { services: [fe59] }
    services:
      - uuid: fe59
        characteristics:
          - { id: control, uuid: 8ec90001-f315-4f60-9fb8-838830daea50, properties: [write, notify] }
          - { id: packet, uuid: 8ec90002-f315-4f60-9fb8-838830daea50, properties: [writeWithoutResponse] }
    state:
      init: { hex: '' } # the init packet
      size: 0 # of the application, as the init packet says
      image: { hex: '' } # the data objects that were executed
      application: { hex: '' } # the last image that arrived whole
      kind: 0 # of the present object: 1 is the init packet, and 2 is data
      room: 0
      object: { hex: '' }
      received: { hex: '' } # all of this kind so far, which offsets and CRCs are about
      sizeField: { hex: '' }
      receiptEvery: 0
      packets: 0
    persistent: [init, size, image, application]
    protocols:
      - from: control
        rules:
          # Select: the largest object, and how far this kind has come.
          - hex: 06 01
            set: { kind: 1, received: init, room: 0 }
            replyHex: 60 06 01 uint32(256) uint32(length(init)) uint32(crc('CRC-32', init))
          - hex: 06 02
            set: { kind: 2, received: image, room: 0 }
            replyHex: 60 06 01 uint32(4096) uint32(length(image)) uint32(crc('CRC-32', image))
          # Create. It drops an object that was not executed.
          - hex: 01 01 uint32(wanted)
            if: 0 < wanted <= 256
            set: { kind: 1, room: wanted, object: bytes(), received: bytes(), init: bytes(), image: bytes(), size: 0, packets: 0 }
            replyHex: 60 01 01
          - hex: 01 02 uint32(wanted)
            if: 0 < wanted <= 4096 && length(image) + wanted <= size
            set: { kind: 2, room: wanted, object: bytes(), received: image, packets: 0 }
            replyHex: 60 01 01
          - { hex: 01 ..., replyHex: 60 01 08 } # not permitted
          - { hex: 02 uint16(every), set: { receiptEvery: every }, replyHex: 60 02 01 }
          - hex: '03'
            replyHex: &checksum 60 03 01 uint32(length(received)) uint32(crc('CRC-32', received))
          # Execute.
          - { hex: '04', if: room == 0 || length(object) < room, replyHex: 60 04 08 }
          # In the protobuf, app_size is a varint after an sd_size and a bl_size of 0.
          - hex: '04'
            if: kind == 1 && contains(object, unhex('2800 3000 38'))
            set:
              sizeField: slice(object, indexOf(object, unhex('2800 3000 38')) + 5) + bytes(0, 0, 0)
              size: >-
                (sizeField[0] & 127) + (sizeField[0] < 128 ? 0 : (sizeField[1] & 127) * 128 +
                (sizeField[1] < 128 ? 0 : (sizeField[2] & 127) * 16384))
              init: object
              room: 0
            replyHex: 60 04 01
          - { hex: '04', if: kind == 1, replyHex: 60 04 05 } # invalid object
          - hex: '04'
            if: length(received) < size
            set: { image: received, room: 0 }
            replyHex: 60 04 01
          - hex: '04'
            set: { application: received, image: bytes(), init: bytes(), size: 0, room: 0, kind: 3 }
            replyHex: 60 04 01
            fault: { disconnect: remote-user, after: 200ms }
          - { hex: uint8(opcode) ..., replyHex: 60 uint8(opcode) 02 } # not supported
      - from: packet
        to: control
        rules:
          - { hex: ..., if: length(object + value) > room } # more than the object holds is dropped
          - hex: ...
            if: receiptEvery > 0 && (packets + 1) % receiptEvery == 0
            set: &store { object: object + value, received: received + value, packets: packets + 1 }
            replyHex: *checksum
          - { hex: ..., set: *store }
    behavior:
      - { onDisconnect: true, if: kind == 3, fault: { reboot: true } }
    invariants:
      - length(image) <= size

tests:
  - name: an application arrives, and the device reboots
    steps:
      - connect
      - &subscribe { subscribe: &control 8ec90001-f315-4f60-9fb8-838830daea50 }
      - &createInit { write: { uuid: *control, hex: 01 01 uint32(6) } }
      - &created { expectNotify: { uuid: *control, hex: 60 01 01 } }
      - &sendInit { write: { uuid: &packet 8ec90002-f315-4f60-9fb8-838830daea50, hex: 2800 3000 38 08 } }
      - &execute { write: { uuid: *control, hex: '04' } }
      - &executed { expectNotify: { uuid: *control, hex: 60 04 01 } }
      - write: { uuid: *control, hex: 01 02 uint32(8) }
      - *created
      - write: { uuid: *packet, value: firmware }
      - write: { uuid: *control, hex: '03' }
      - expectNotify: { uuid: *control, hex: "60 03 01 uint32(8) uint32(crc('CRC-32', 'firmware'))" }
      - *execute
      - *executed
      - expectDevice: { id: application, value: firmware }
      - expect: { state: reconnecting, within: 1s }
      - expectDevice: { id: kind, value: 0, within: 5s }

  - name: a lost packet shows in the CRC, and the object is sent again
    steps:
      - connect
      - *subscribe
      - *createInit
      - *created
      - *sendInit
      - *execute
      - *executed
      - write: { uuid: *control, hex: 01 02 uint32(8) }
      - *created
      - fault: { on: write, id: packet, drop: true }
      - write: { uuid: *packet, value: firm }
      - write: { uuid: *packet, value: ware }
      - write: { uuid: *control, hex: '03' }
      - expectNotify: { uuid: *control, hex: "60 03 01 uint32(4) uint32(crc('CRC-32', 'ware'))" }
      - *execute
      - expectNotify: { uuid: *control, hex: 60 04 08 }
      - write: { uuid: *control, hex: 01 02 uint32(8) }
      - *created
      - write: { uuid: *packet, value: firmware }
      - *execute
      - *executed
      - expectDevice: { id: application, value: firmware }
      - &rebooted { expectDevice: { id: kind, value: 0, within: 5s } }

  - name: a transfer goes on after the last object that was executed
    steps:
      - connect
      - *subscribe
      - *createInit
      - *created
      - *sendInit
      - *execute
      - *executed
      - &createHalf { write: { uuid: *control, hex: 01 02 uint32(4) } }
      - *created
      - write: { uuid: *packet, value: firm }
      - *execute
      - *executed
      - fault: { reboot: true }
      - expect: { state: ready, within: 30s }
      - write: { uuid: *control, hex: 06 02 }
      - expectNotify: { uuid: *control, hex: "60 06 01 uint32(4096) uint32(4) uint32(crc('CRC-32', 'firm'))" }
      - *createHalf
      - *created
      - write: { uuid: *packet, value: ware }
      - *execute
      - *executed
      - expectDevice: { id: application, value: firmware }
      - *rebooted
