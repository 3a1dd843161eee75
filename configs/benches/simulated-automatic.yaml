# A simulated analyzer, multimeter and MPI SENTIO station. The kit must give positions.
# Thru, resistor and short share one probe spacing, so those three need no operator.
format_version: 1
name: simulated-automatic

sweep:
  start: 100 MHz
  stop: 110 GHz
  points: 512
  spacing: log  # or linear
  if_bandwidth: 100 Hz
  power: -15 dBm
  averages: 1

dc_resistance:
  source: meter      # read through the bias tees, as resistor minus thru
  max_current: 1 mA  # the most that the thin film is given

station:
  type: sentio  # or velox
  limits:       # chuck coordinates from home; a move beyond them is refused
    x: [-25 mm, 25 mm]
    y: [-25 mm, 25 mm]

# With this section no instrument is contacted. Imperfections are one standard deviation each.
simulation:
  dialect: pna
  seed: 0
  noise: 1.0e-4
  placement: 1 um
  contact: 0.01 ohm
