# Three sensors that only advertise, in the format of BTHome v2.
version: 1

devices:
  sensor:
    count: 3
    addressType: random
    state: { packet: 0, battery: 97, celsius: 21.5, humidity: 48 }
    advertising:
      connectable: false
      interval: 1s
      name: Room ${instance()}
      serviceData:
        - uuid: fcd2
          # Not encrypted, and then each reading after its object id.
          hex: 40 00 uint8(packet) 01 uint8(battery) 02 sint16(round(celsius * 100)) 03 uint16(round(humidity * 100))
    behavior:
      - every: 1m
        set:
          packet: (packet + 1) % 256
          celsius: clamp(celsius + random(-0.05, 0.05), -40, 85)

tests:
  - name: each has its own name and readings
    steps:
      - set: { device: sensor-2, id: celsius, value: -5.25 }
      - scan:
          services: [fcd2]
          finds:
            - { device: sensor-1, name: Room 1, serviceData: [{ uuid: fcd2, hex: 40 0000 0161 026608 03c012 }] }
            - { device: sensor-2, connectable: false, serviceData: [{ uuid: fcd2, hex: 40 0000 0161 02f3fd 03c012 }] }
            - sensor-3

  - name: the packet id counts the readings
    steps:
      - wait: 3m
      - scan:
          name: Room 3
          finds: [{ device: sensor-3, serviceData: [{ uuid: fcd2, hex: 40 00 03 ... }] }]
