# How fast does the bench drift? One full calibration characterises the kit. Then thru, short and
# resistor calibrate every half hour, unattended on an automatic station.
# Try it: vnacal campaign drift --out drift-results --yes
format_version: 1
name: drift
kit: ../kits/silicon.yaml  # relative to this file; or a shipped name, such as silicon

repeats: 20
interval: 30 min             # start to start; a simulated bench moves its clock and does not wait
calibration: three-standard  # or full
# model: ../monday/result    # a stored characterisation, in place of a full first repeat
# method: causal             # by default the kit's

devices:  # measured after each calibration; the position is an EXAMPLE, from the chuck's home
  - {name: dut, position: {x: 8 mm, y: 0 mm}}

# push: true                 # leave the last repeat's calibration on the analyzer
# stop_after_failures: 3     # so many failed repeats in a row stop the campaign

# For your own bench, replace this section by its file: `bench: ../benches/pna.yaml`.
bench:
  name: simulated-drifting
  sweep: {start: 100 MHz, stop: 110 GHz, points: 512, spacing: log}
  station:
    type: sentio
    limits: {x: [-25 mm, 25 mm], y: [-25 mm, 25 mm]}
  simulation:  # with this section no instrument is contacted
    noise: 1.0e-4
    placement: 1 um
    contact: 0.01 ohm
    drift_per_hour: 0.005  # the report should find this again
