# How well does each method reproduce, and up to what frequency can the series resistor replace
# multiline TRL? Full calibrations on a manual station, at two chuck temperatures.
# Try it: vnacal campaign reproducibility --out reproducibility-results --yes
format_version: 1
name: reproducibility
kit: ../kits/silicon.yaml         # relative to this file; or a shipped name, such as silicon
bench: ../benches/simulated.yaml  # likewise. The simulated wafer does not feel the temperature

calibration: full  # every standard at each repeat
repeats: 5         # in each condition
interval: 20 min   # start to start; a simulated bench moves its clock and does not wait

devices:  # measured after each calibration
  - {name: dut}

# The operator is asked to set each. From Python, run_campaign(set_condition=...) can do it.
conditions:
  - name: 25 °C
    prompt: Set the chuck to 25 °C.
    settings: {temperature: 25}  # for the callback
  - name: 85 °C
    prompt: Set the chuck to 85 °C.
    settings: {temperature: 85}
    settle: 30 min

# To analyse what was measured earlier, replace bench, repeats and conditions by one of:
# folders: [../runs/monday-*, {path: ../runs/hot, condition: 85 °C}]
# sweeps_in: ../runs/four-sweeps-each
