# The Nordic UART Service: whatever is written to RX comes back on TX.
version: 1

devices:
  echo:
    name: UART Echo
    mtu: 247
    advertising: { services: [6e400001-b5a3-f393-e0a9-e50e24dcca9e] }
    services:
      - uuid: 6e400001-b5a3-f393-e0a9-e50e24dcca9e
        characteristics:
          - id: rx
            uuid: 6e400002-b5a3-f393-e0a9-e50e24dcca9e
            properties: [write, writeWithoutResponse]
            descriptors: [{ uuid: 2901, text: RX }]
          - id: tx
            uuid: 6e400003-b5a3-f393-e0a9-e50e24dcca9e
            properties: [notify]
            descriptors: [{ uuid: 2901, text: TX }]
    behavior:
      - onWrite: rx
        set: { tx: value }
        notify: tx # also when the same bytes are written twice

tests:
  - name: text and bytes come back
    steps:
      - connect: echo
      - subscribe: TX
      - write: { uuid: RX, value: hello }
      - expect: { uuid: TX, value: hello, within: 1s }
      - write: { uuid: RX, hex: 00 ff 80 }
      - expect: { uuid: TX, hex: 00 ff 80, within: 1s }

  - name: a long line comes back whole only with a larger MTU
    steps:
      - connect: echo
      - subscribe: TX
      - write: { uuid: RX, value: The quick brown fox jumps over the lazy dog }
      - expect: { uuid: TX, value: 'The quick brown fox ', within: 1s }
      - disconnect
      - connect: { device: echo, mtu: 517 }
      - subscribe: TX
      - write: { uuid: RX, value: The quick brown fox jumps over the lazy dog }
      - expect: { uuid: TX, value: The quick brown fox jumps over the lazy dog, within: 1s }
