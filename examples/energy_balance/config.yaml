# A sweep of nine forcings with one fit, and with no long run of the full model.
system: model.py
regimes: {co2: [0, 1, 2, 3, 4, 5, 6, 7, 8]}
slow: {duration: 400}
full: {duration: 0}
probed: {shared_over: [co2]}
observables: {global_mean: "indices.py:global_mean"}
figures:
  variables: [global_mean, T3N, T72N]
  labels:
    co2: forcing (W/m²)
    global_mean: global mean (K)
    T3N: at 3°N (K)
    T72N: at 72°N (K)
    lag: lag (years)
    time: years
