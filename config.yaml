# The paper's study. Leave a key out to keep its default, which is the value shown here.
# Times are slow time under `full`, `reduced`, `slow` and `wilks`, and fast time (slow time over
# epsilon) under `fast`, `probed` and `blended`. See docs/configuration.md.
# For a model of your own, start from `lrclosure init --system` instead; see docs/own_study.md.

seed: 2011 # every job derives its own seed from this one

regimes: # every combination is run; a single number may stand for a list
  coupling: [0.3, 0.4] # lambda_x, and lambda_y too unless model.lambda_y is a number
  fast_forcing: [8, 12] # Fy
  slow_forcing: [6, 16] # Fx

model:
  n_slow: 20 # slow sites
  fast_per_slow: 4 # J
  epsilon: 0.01 # ratio of the time scales; scale full.dt with it
  rescaled: true # both rings to zero mean and unit variance; false allows a forcing of zero
  lambda_y: coupling # or a number: the strength with which y acts on x

climatology: # the uncoupled runs that give the rescaling constants
  members: 16 # ensemble size
  duration: 10000 # per member, in the time of the unrescaled model

full:
  dt: 0.001 # time step of the full model
  precision: float64 # or float32, which is faster; see docs/performance.md

reduced:
  dt: 0.05 # time step of the reduced models

slow: # full and reduced runs
  members: 8 # ensemble size; intervals need two or more
  duration: 10000 # per member, after the spin-up
  spin_up: 500 # discarded
  interval: 0.1 # between saved samples; a multiple of both time steps

fast: # fast-limiting runs
  members: 4 # ensemble size
  duration: 10000 # per member, after the spin-up
  window: 50 # upper limit of the lag integral in R*
  spin_up: 100 # discarded
  dt: 0.05 # time step
  interval: 0.2 # between saved samples; a multiple of the time step

# The slow state at which the fast variables are run: full_mean, as in the paper; a number; or
# self_consistent. With the last two, no closure but `wilks` needs the full model.
x_star: full_mean

self_consistent: # the search for an x* that is the mean of its own reduced model
  iterations: 8 # at most
  tolerance: 0.01 # stop when x* moves by less
  duration: 2500 # per member, of each trial's fast run and reduced run

diagnostics:
  bins: 200 # of the PDF
  limits: [-5, 5] # of the bins
  max_lag: 20 # of the correlations
  resamples: 1000 # of the bootstrap

discard_trajectories: false # true deletes each run's samples once they are reduced

cluster: # the most that one job asks for; a simulation that runs out of time goes on in its retry
  max_memory_mb: 256000
  max_minutes: 10080

# The keys below serve only the targets beyond the paper's study, such as `comparison`.

probed: # and `series`; auto leaves the choice to the fit, unless the comment says otherwise
  budget: auto # fast time in all; auto is fast.members times fast.duration
  tolerance: auto # the sampling error at which `probed` may stop before its budget is spent
  hold: auto # the fast time over which one probe averages
  passes: auto # each draws its slow states from the model of the pass before
  degree: auto # of the polynomial, 1 to 6
  terms: auto # the most that are selected
  dt: auto # slow time step; auto is twice reduced.dt where that is at most 0.1, for a rescaled model
  refits: auto # auto resamples the probes for the intervals; a number asks for so many further fits

blended:
  launches: 32768 # of the tangent model, and of the direct perturbations
  horizon: 16 # length of each launch
  tolerance: 0.05 # sampling error of the unit impulse response at which the tangent map is left

wilks:
  degree: 3 # of the polynomial in x_i
  members: 4 # of the full run that it is fitted to
  duration: 1000 # per member

comparison:
  closures: {} # your own, to rank with ours, as in {mine: "fits/{regime}.nc", net: "mine.py:network"}
  held_out: # regimes that played no part in choosing the settings of `probed`
    - lambda0.25_Fy16_Fx10
    - lambda0.35_Fy10_Fx8
    - lambda0.5_Fy8_Fx12
  boosts: [2.5, 5, 10] # the baseline: the full model, with epsilon and its step this many times larger

forecast: # ensembles of each closure, from states of the full model
  starts: 400 # diagnostics.max_lag apart
  members: 16 # of each ensemble
  lead: 4 # of the table, rounded up to slow.interval; the figure goes twice as far

scorecard: # the page of `make standard`, for the first regime
  forcings: [12, 28, 40] # other values of Fx, at which its closures run without a new fit

experiments: # drives that are added to dx/dt; see docs/experiments.md. null leaves one out
  step: {shape: step, size: 0.05, duration: 20, members: 4096}
  ramp: {shape: ramp, size: 0.1, duration: 20, members: 4096} # reaches its size at the end

convergence:
  regimes: [lambda0.3_Fy12_Fx6, lambda0.4_Fy8_Fx16] # where accuracy is measured
  epsilons: [0.1, 0.03, 0.01] # the time step is scaled with each

replication: # the paper's own experiment, in each configured regime that it published
  repeats: 16
  duration: 10000 # of the one fast run, and of the one run of each slow model
