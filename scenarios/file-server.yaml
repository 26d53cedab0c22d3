# File Transfer and Object Push, on files that exist only in memory.
version: 1
devices:
  files:
    name: File Server
    classic:
      class: computer
      services:
        - { name: File Transfer, provider: bluerig, fileTransfer: {} }
        - { name: Object Push, provider: bluerig, objectPush: { folder: inbox } }
      files:
        readme.txt: "Hello from bluerig.\n"
        inbox/: {}
        logs/boot.log: "boot ok\n"
        logs/samples.bin: { size: 100000 }
tests:
  - name: files are listed, fetched, stored and deleted
    steps:
      - browse: { finds: [File Transfer, Object Push] }
      - list: { finds: [inbox/, logs/, readme.txt] }
      - get: { path: logs/samples.bin, size: 100000 }
      - put: { path: notes/today.txt, text: Buy milk }
      - expectFile: { path: notes/today.txt, text: Buy milk }
      - delete: notes/today.txt
      - get: { path: notes/today.txt, fails: not-found }
  - name: a pushed object never replaces another
    steps:
      - push: { name: card.vcf, text: first }
      - push: { name: card.vcf, text: second }
      - list: { path: inbox, finds: [card.vcf, card-2.vcf] }
      - push: { name: ../readme.txt, text: mine, fails: refused }
  - name: a transfer that loses its link leaves the old file
    steps:
      - fault: { range: out, after: 3s }
      - put: { path: readme.txt, size: 1000000, fails: disconnected }
      - expectFile: { path: readme.txt, text: "Hello from bluerig.\n" }
