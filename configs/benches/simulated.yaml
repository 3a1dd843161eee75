# A simulated analyzer and wafer on this computer, with a manual station: for practice and tests.
format_version: 1
name: simulated

sweep:
  start: 100 MHz
  stop: 110 GHz
  points: 512
  spacing: log  # or linear
  if_bandwidth: 100 Hz
  power: -15 dBm
  averages: 1

station:
  type: manual  # you are prompted for each landing

# With this section no instrument is contacted. Imperfections are one standard deviation each.
simulation:
  dialect: pna       # or vectorstar, zna, zva
  substrate: auto    # chosen from the kit; or silicon, quartz
  seed: 0            # noise and landings
  analyzer_seed: 0   # error boxes and switch terms
  noise: 1.0e-4      # on each raw ratio, rising to four times this at 110 GHz
  placement: 1 um    # of each probe at each landing
  contact: 0.01 ohm  # likewise
  # drift_per_hour: 0.001
  # mistakes: {line3: lifted}  # or poor-contact, notch, wrong-standard, same-again
  # replay: ../runs/monday     # serve recorded files; the path is relative to this file
