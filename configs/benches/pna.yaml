# A real Keysight PNA. A VectorStar, ZNA or ZVA takes the same file: it is known by its *IDN?.
# This file is refused, and nothing is contacted, until each EDIT-ME in use is replaced.
format_version: 1
name: pna

analyzer:
  resource: TCPIP0::EDIT-ME::5025::SOCKET  # the analyzer's host name or IP address
  backend: "@py"  # pyvisa-py; "@ivi" for an installed VISA library, as GPIB usually needs
  timeout: 10 s   # for one exchange; a sweep gets its own time on top
  ports: [1, 2]   # the analyzer ports of probe 1 and probe 2

sweep:
  start: 100 MHz
  stop: 110 GHz
  points: 512
  spacing: log           # or linear
  if_bandwidth: 100 Hz
  power: -15 dBm
  power_ceiling: -5 dBm  # protects the thin-film resistor: a higher power is refused
  averages: 1

dc_resistance:
  source: kit  # the kit's value; prompt to type it in; meter to read a SCPI multimeter
  # resource: TCPIP0::EDIT-ME::5025::SOCKET
  # max_current: 1 mA
  # four_wire: true

station:
  type: manual  # you are prompted for each landing; or sentio, velox
  # resource: TCPIP0::EDIT-ME::35555::SOCKET
  # limits:     # chuck coordinates from home; a move beyond them is refused
  #   x: [-5 mm, 20 mm]
  #   y: [-5 mm, 20 mm]
  # site: wafer  # where the standards lie: or AuxLeft, AuxRight on SENTIO, or 1, 2 ... on Velox
  # positioner:  # the one that changes the probe spacing; the kit's positions suit the other probe
  #   type: motorised  # or manual, and then you are told when to move it
  #   probe: 2
  #   name: East       # on Velox its number
  #   direction: +x    # the way that widens the spacing: check it first with `vnacal selftest`
  #   travel: 12 mm    # from its home, which you set with both probes on the thru
  # thermal_chuck:     # lets a campaign set the temperature
  #   limits: [20 °C, 125 °C]
  #   compensates_height: false  # so a person confirms the contact height at each temperature
  # wear_file: wear.json  # counts touch-downs; by default in .vnacal in your home folder
