# Full calibrations at two temperatures, with nobody at the bench. It takes a station with a
# motorised positioner, and a thermal chuck whose height the station compensates.
# Try it: vnacal campaign overnight --out overnight-results --yes
format_version: 1
name: overnight
kit: ../kits/silicon.yaml                     # relative to this file; or a shipped name
bench: ../benches/simulated-positioners.yaml  # the simulated wafer does not feel the temperature

calibration: full  # every standard at each repeat
repeats: 5         # in each condition
interval: 30 min   # start to start; a simulated bench moves its clock and does not wait

devices:  # measured after each calibration; the position is an EXAMPLE, from the chuck's home
  - {name: dut, position: {x: 8 mm, y: 0 mm}}

# The station separates the probes, sets each temperature, and waits until the chuck is stable.
conditions:
  - name: 25 °C
    temperature: 25 °C
  - name: 85 °C
    temperature: 85 °C
    settle: 30 min  # a further wait, for the probes and cables
