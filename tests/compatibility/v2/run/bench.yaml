format_version: 1
name: small
analyzer:
  backend: '@py'
  timeout: 10 s
  ports: [1, 2]
sweep: {start: 2 GHz, stop: 110 GHz, points: 6, spacing: log, if_bandwidth: 100 Hz, power: -15 dBm, power_ceiling: -5 dBm, averages: 1}
dc_resistance: {source: kit, backend: '@py', max_current: 1 mA, four_wire: true}
station:
  type: manual
  backend: '@py'
  site: wafer
  positioner: {type: manual, probe: 2}
  wear_file: ../wear.json
simulation:
  dialect: pna
  substrate: auto
  seed: 0
  analyzer_seed: 0
  noise: 1.0e-05
  placement: 0 m
  contact: 0 ohm
  drift_per_hour: 0.0
  crosstalk: 0.05
  mistakes: {}
  faults: []
