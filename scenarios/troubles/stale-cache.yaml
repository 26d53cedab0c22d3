# A bonded phone keeps the old attribute table after a firmware change, unless the device announces it.
version: 1

devices:
  fan:
    services:
      - uuid: 0a000700-5b1e-4c3a-9d20-7f6e5d4c3b2a
        characteristics:
          - &speed
            id: speed
            uuid: 0a000701-5b1e-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write]
            value: 2
            control: { type: uint8, label: Speed, order: 1 }
    firmware:
      v2:
        services:
          - uuid: 0a000700-5b1e-4c3a-9d20-7f6e5d4c3b2a
            characteristics:
              - *speed
              - id: swing
                uuid: 0a000702-5b1e-4c3a-9d20-7f6e5d4c3b2a
                properties: [read, write]
                value: true
                control: { type: switch, label: Swing, order: 2 }

tests:
  - name: a bonded phone misses the new control until its cache is cleared
    steps:
      - connect: fan
      - pair
      - disconnect
      - fault: { firmware: v2, serviceChanged: false }
      - connect: fan
      - expect: { bonded: true, control: Swing, exists: false }
      - clearCache
      - expect: { control: Swing, value: true }

  - name: with Service Changed, it discovers the new control by itself
    steps:
      - connect: fan
      - pair
      - disconnect
      - fault: { firmware: v2 }
      - connect: fan
      - expect: { bonded: true, control: Swing, value: true }

  - name: a phone without a bond has no cache
    steps:
      - connect: fan
      - disconnect
      - fault: { firmware: v2, serviceChanged: false }
      - connect: fan
      - expect: { bonded: false, control: Swing, value: true }
