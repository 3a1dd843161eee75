format_version: 1
name: small
kit: kit.yaml
bench: bench.yaml
repeats: 2
interval: 30 min
conditions:
  - {name: first}
  - {name: second, repeats: 1}
devices:
  - {name: dut}
