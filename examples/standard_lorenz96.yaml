# The field's standard two-scale Lorenz 96: 8 slow sites, J = 32, h = 1, b = c = 10, F = 20.
# `make standard` scores it; docs/method.md translates h, b and c.

regimes: {coupling: 1, fast_forcing: 0, slow_forcing: 20} # lambda_x = h
model:
  n_slow: 8
  fast_per_slow: 32
  epsilon: 0.1 # 1 / c
  lambda_y: 3.2 # J h c / b^2
  rescaled: false

full: {dt: 0.002}
reduced: {dt: 0.01}
slow: {members: 8, duration: 2000, spin_up: 20, interval: 0.02}
fast: {members: 4, duration: 1000, window: 10, spin_up: 20, dt: 0.02, interval: 0.04}
self_consistent: {duration: 200, tolerance: 0.05}
diagnostics: {bins: 100, limits: [-20, 25], max_lag: 5}

probed: {budget: 12000, terms: 100}
blended: {launches: 2048, horizon: 2}
wilks: {duration: 200}
forecast: {lead: 1}
comparison: {held_out: []}
convergence: {regimes: lambda1_Fy0_Fx20, epsilons: [0.25, 0.1]}
