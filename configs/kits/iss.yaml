# A commercial impedance standard substrate: a thru, an open, a short and a load.
# The values are EXAMPLES, for a GSG probe of 100 um pitch. Copy this file, and type in your own
# from the lid of the probe's box. They belong to the probe, its pitch and the substrate together,
# so take the row of your substrate's part number. A value may be negative: keep its sign.
#
#   On the lid, or on the substrate's map       Here
#   C-open                                      capacitance of the open
#   L-short                                     inductance of the short
#   L-term, or L-load                           inductance of the load
#   Thru delay                                  delay of the thru
#   Thru length                                 length of the thru
format_version: 1
name: iss

# One set of landings gives LRRM, SOLR and SOLT, and the report compares them. This one is used.
calibration: lrrm
reference_plane: probe-tips
# switch_terms: switch_terms.s2p  # none, if the raw data is already free of them
# crosstalk: true                 # needs a printed open: take `in_air` off the open below

# One standard deviation each, for the uncertainties. The last three are of the values below.
tolerances:
  placement: 1 um
  contact: 0.01 ohm
  dc_resistance: 0.05 ohm
  capacitance: 0.5 fF
  inductance: 1 pH
  delay: 0.05 ps

# Raw data is read from <name>.s2p, unless a standard gives its `file`.
# The positions are EXAMPLES. Only an automatic station uses them: before it moves, replace them
# with your substrate's chuck coordinates from home.
standards:
  - name: thru
    type: thru
    length: 200 um
    delay: 1 ps  # from tip to tip
    # loss: 0.04 dB  # if the maker gives it, with the frequency at which it holds
    # loss_at: 40 GHz
    position: {x: 0 mm, y: 0 mm}

  - name: open
    type: reflect
    kind: open
    in_air: true  # the probes lifted at least 250 um; take this line out for a printed open
    offset: probe-tips
    capacitance: -9.3 fF

  - name: short
    type: reflect
    kind: short
    offset: probe-tips
    inductance: 2.4 pH
    position: {x: 1 mm, y: 0 mm}

  # Use a pair of loads that the substrate's map marks as trimmed. Their resistance sets the
  # impedance scale. If you have measured them, write both: [50.1 ohm, 49.9 ohm].
  - name: load
    type: load
    dc_resistance: 50 ohm
    offset: probe-tips
    inductance: -3.5 pH  # take this line out, and LRRM finds it; SOLT and SOLR then drop out
    position: {x: 2 mm, y: 0 mm}
