# A simulated analyzer, multimeter and MPI SENTIO station with a motorised positioner and a thermal
# chuck. A kit that gives positions runs with no operator, lines included.
format_version: 1
name: simulated-positioners

sweep:
  start: 100 MHz
  stop: 110 GHz
  points: 512
  spacing: log  # or linear
  if_bandwidth: 100 Hz
  power: -15 dBm
  averages: 1

dc_resistance:
  source: meter      # read through the bias tees
  max_current: 1 mA  # the most that the thin film is given

station:
  type: sentio  # or velox
  site: wafer   # where the standards lie; another active site is refused
  limits:       # chuck coordinates from home; a move beyond them is refused
    x: [-25 mm, 25 mm]
    y: [-25 mm, 25 mm]
  positioner:   # its home is on the thru; the other probe never moves
    type: motorised
    probe: 2
    name: East     # on Velox its number
    direction: +x  # the way that widens the spacing
    travel: 12 mm  # from home; a spacing below the thru's is refused too
  thermal_chuck:
    limits: [20 °C, 125 °C]
    compensates_height: true  # otherwise a person confirms the contact height at each temperature

# With this section no instrument is contacted. Imperfections are one standard deviation each.
simulation:
  dialect: pna
  seed: 0
  noise: 1.0e-4
  placement: 1 um
  contact: 0.01 ohm
