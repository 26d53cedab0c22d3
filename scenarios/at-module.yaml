# A serial module that is set up by AT commands, in the manner of an HC-05.
version: 1
devices:
  module:
    name: HC-05
    state: { label: HC-05, pin: '1234', baud: 9600 }
    persistent: [label, pin, baud]
    classic:
      services:
        - name: Serial Port
          serial:
            rules:
              - { line: AT, reply: OK }
              - { line: 'AT+VERSION?', reply: ['+VERSION:2.0', OK] }
              - { line: 'AT+NAME?', reply: ['+NAME:${label}', OK] }
              - { line: 'AT+NAME=*', if: 'length(value) > 0', set: { label: value }, reply: OK }
              - { line: 'AT+PSWD?', reply: ['+PSWD:${pin}', OK] }
              - { line: 'AT+PSWD=*', if: 'length(value) == 4', set: { pin: value }, reply: OK }
              - { line: 'AT+UART?', reply: ['+UART:${baud},0,0', OK] }
              - line: 'AT+UART=*,0,0'
                if: value == '9600' || value == '38400' || value == '115200'
                set: { baud: number(value) }
                reply: OK
              - line: AT+ORGL
                delay: 500ms
                set: { label: "'HC-05'", pin: "'1234'", baud: 9600 }
                reply: OK
              - { line: '*', reply: 'ERROR:(0)' }
tests:
  - name: it is found, and answers
    steps:
      - inquire: { finds: [module] }
      - browse: { finds: [Serial Port] }
      - open: module
      - send: AT
      - receive: OK
      - send: AT+NONSENSE
      - receive: 'ERROR:(0)'
  - name: a new name outlasts a reboot
    steps:
      - open: module
      - send: AT+NAME=Robot
      - receive: OK
      - fault: { reboot: true }
      - receive: { line: OK, within: 30s, fails: disconnected }
      - open: module
      - send: AT+NAME?
      - receive: +NAME:Robot
