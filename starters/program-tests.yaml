tests:
  - name: it dims the lamp
    steps:
      - launch: [80]
      - expectWrite: { id: brightness, value: 80, within: 20s }
      - expectOutput: dimmed
      - expectExit: { status: 0 }

  - name: it reports a lost link
    steps:
      - fault: { on: write, disconnect: remote-user }
      - launch: [80]
      - expectOutput: { contains: failed, within: 20s }
      - expectExit: { status: 1 }
