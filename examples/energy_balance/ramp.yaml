# The forcing rises to 8 W/m2 over 140 years, which is a drive of 8 / HEAT_CAPACITY at the end.
# These settings go on top of those in config.yaml.
regimes: {co2: 0}
closures: [linear_response, stochastic, probed]
experiments:
  ramp: {shape: ramp, size: 1.0, duration: 140}
