version: 1
devices:
  display:
    addressType: private
    pairing: { io: display, passkey: '042913', secureConnections: required, bondedOnly: true }
    services: &secret
      - uuid: fff0
        characteristics:
          - { id: code, uuid: fff1, properties: [read, notify], hex: 2a, authenticated: true }
  legacy:
    pairing: { io: display, passkey: '042913', secureConnections: false }
    services: *secret
  comparing:
    pairing: { io: displayYesNo, request: true }
    services: *secret
  extended:
    advertising:
      extended: true
      phy: 2M
      services: [fff0, 0a000100-5b1e-4c3a-9d20-7f6e5d4c3b2a, 0a000200-5b1e-4c3a-9d20-7f6e5d4c3b2a]
      manufacturerData: { company: 0xffff, hex: 000102030405060708090a0b0c0d0e0f }
    services:
      - { uuid: fff0, characteristics: [{ uuid: fff1, properties: [read], hex: 2a }] }
  hc05:
    pairing: { pin: '1234' }
    classic: &serial
      services: [{ echo: true, authenticated: true }]
  headunit:
    pairing: { io: displayYesNo }
    classic: *serial
  lamp:
    appearance: 0x0040
    mtu: 100
    advertising:
      services: [fff0]
      txPower: -4
      manufacturerData: { company: 0xffff, hex: '0102' }
      serviceData: [{ uuid: fff0, hex: '03' }]
    services:
      - uuid: fff0
        characteristics:
          - { id: level, uuid: fff1, properties: [read, write, writeWithoutResponse, notify], hex: '01' }
          - { id: alarm, uuid: fff2, properties: [indicate], hex: '00' }
          - { id: fixed, uuid: fff3, properties: [read], hex: '0a0b0c' }
          - id: text
            uuid: fff4
            properties: [read, write, reliableWrite]
            value: hello
            descriptors: [{ uuid: 2901, text: Label, writable: true }]
      - { uuid: 180f, characteristics: [{ id: battery, uuid: 2a19, properties: [read, notify], hex: '57' }] }
      - { uuid: 1812, characteristics: [{ uuid: 2a4a, properties: [read], hex: '11010002' }] }
  plain:
    services:
      - { uuid: fff0, characteristics: [{ uuid: fff1, properties: [read], hex: 2a, encrypted: true }] }
  updated: &updated
    services:
      - { uuid: fff0, characteristics: [{ uuid: fff1, properties: [read], hex: '01' }] }
    firmware:
      renamed:
        services:
          - { uuid: fff0, characteristics: [{ uuid: fff2, properties: [read], hex: '02' }] }
      longer:
        services:
          - uuid: fff0
            characteristics:
              - { uuid: fff3, properties: [read], hex: '03' }
              - { uuid: fff4, properties: [read], hex: '04' }
          - { uuid: ffe0, characteristics: [{ uuid: ffe1, properties: [read], hex: '05' }] }
  rebooted: *updated
  hashless: { <<: *updated, databaseHash: false }
