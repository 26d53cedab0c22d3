# Two devices that only advertise: an iBeacon and an Eddystone-URL beacon.
version: 1

devices:
  door:
    name: Door Beacon
    addressType: random
    advertising:
      connectable: false
      interval: 500ms
      # Type and length, the proximity UUID, major 1, minor 7, and -59 dBm at one metre.
      manufacturerData:
        company: 0x004c
        hex: &ibeacon 0215 0a000600-5b1e-4c3a-9d20-7f6e5d4c3b2a uint16be(1) uint16be(7) sint8(-59)
  poster:
    name: Poster
    advertising:
      connectable: false
      interval: 1s
      services: [feaa]
      # A URL frame, -20 dBm, and https://example.com.
      serviceData: &eddystone [{ uuid: feaa, hex: 10 sint8(-20) 03 text('example') 07 }]

tests:
  - name: a scan finds both, with their data
    steps:
      - scan:
          finds:
            - device: door
              name: Door Beacon
              connectable: false
              manufacturerData: { company: 0x004c, hex: *ibeacon }
            - { device: poster, connectable: false, serviceData: *eddystone }

  - name: filters tell them apart
    steps:
      - scan: { company: 0x004c, finds: [door] }
      - scan: { services: [feaa], finds: [poster] }
      - fault: { device: door, rssi: -90 }
      - scan: { minRssi: -70, finds: [poster] }

  - name: a beacon takes no connection
    steps:
      - connect: { device: door, fails: timeout }
