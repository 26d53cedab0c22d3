# An OBD-II dongle in the manner of an ELM327, in a car whose engine is warming up.
version: 1
devices:
  obd:
    name: OBDII
    state: { echo: true, rpm: 800, speed: 0, coolant: 20, fault: true }
    behavior:
      - { every: 5s, set: { coolant: 'min(coolant + 1, 90)' } }
    classic:
      maxCentrals: 2
      services:
        - name: Serial Port
          serial:
            lineEnd: "\r"
            prompt: "\r>"
            echo: echo
            ignoreCase: true
            ignoreSpaces: true
            rules:
              - { line: ATZ, delay: 1s, set: { echo: true }, reply: ELM327 v1.5 }
              - { line: ATI, reply: ELM327 v1.5 }
              - { line: ATE0, set: { echo: false }, reply: OK }
              - { line: ATE1, set: { echo: true }, reply: OK }
              - { line: ATRV, reply: 14.1V }
              - { line: ATL0, reply: OK }
              - { line: ATH0, reply: OK }
              - { line: 'ATSP*', reply: OK }
              # Of the first 32 parameters, it has 05, 0C and 0D.
              - { line: 01 00, delay: 50ms, reply: 41 00 08 18 00 00 }
              - { line: 01 05, delay: 50ms, reply: '41 05 ${upper(hex(coolant + 40, 2))}' }
              - line: 01 0C
                delay: 50ms
                reply: 41 0C ${upper(hex(rpm * 4 >> 8, 2))} ${upper(hex(rpm * 4 & 0xff, 2))}
              - { line: 01 0D, delay: 50ms, reply: '41 0D ${upper(hex(speed, 2))}' }
              - { line: '01*', delay: 200ms, reply: NO DATA }
              - { line: '03', if: fault, reply: 43 01 33 00 00 00 00 }
              - { line: '03', reply: NO DATA }
              - { line: '04', set: { fault: false }, reply: '44' }
              - { line: '*', reply: '?' }
tests:
  - name: an app sets it up and reads the engine's speed
    steps:
      - open: obd
      - send: { text: "ate0\r" }
      - receive: { text: "ate0\rOK\r\r>" }
      - set: { id: rpm, value: 1726 }
      - send: { text: "010C\r" }
      - receive: { text: "41 0C 1A F8\r\r>" }
  - name: a trouble code is cleared
    steps:
      - open: obd
      - send: '03'
      - receive: { contains: 43 01 33 }
      - send: '04'
      - send: '03'
      - receive: { contains: NO DATA }
