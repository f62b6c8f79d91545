"""Every tuned number of the fit, each with its reason. A test keeps them out of the functions.

The *memory* is the time in which the coupling term forgets its past. The *decay time* is the time
in which the slowest autocorrelation of the reduced model falls to 1/e. The *plan* is the number of
fast steps that the fit expects to take. docs/fit_method.md explains the other words.
"""

import math

# Limits of size.
MOST_VARIABLES = 4000  # slow variables; screening and the noise need matrices over all pairs
MOST_PROBED_VALUES = 4_000_000  # probes times slow variables, which are all held in memory
FEWEST_KEPT_PROBES = 40_000  # are kept however many slow variables there are
BYTES_PER_VALUE = 80  # the least memory for each kept value; the peak may be three times that
MOST_MULTIPLIED = 64  # slow variables, if the noise multiplies x; its gain has n^3 entries
SUBSAMPLE = 2048  # probes are enough for a mean or a correlation that need only be rough

# Rounding.
TINY = 1e-300  # prevents a division by zero
ROUNDING = 1e-12  # a difference below this share of a value is a rounding error
NEAR_ZERO = 1e-9  # a value below this, or below this share of its peers, counts as zero
PERTURBATION = 1e-5  # a relative change that is small enough for a derivative

# Tests of significance.
SIGNIFICANT = 3.5  # standard errors; chance gives so many once in two thousand tests
SIZEABLE = 0.2  # a smaller relative change in the size of the noise is ignored
BULK = 0.8  # the share that counts as most: of the members, of the variables, or of a range
EXTREMES = 0.01  # the share of the values at each end that a robust range leaves out

# A coupling has the form a(z) + b(z) x if it is linear in x. Its slope is measured over this share
# of the range of x, and must then hold at these multiples of that step.
SLOPE_STEP, AFFINE_REACHES = 1 / 3, (-1, 1, -1000, 1000)

# Measuring the memory.
NOISE_STEPS = 500  # the most fast steps that are spent to find out whether a routine has noise
MEMORY_BLOCKS = 256  # means of the coupling term in each run
MEMORY_LAGS = 0.25  # the longest lag of their autocorrelation, as a share of the run
RESOLVED = 32  # a run must span this many memories for its estimate to be believed

# Lengths within a burst, in memories.
LEAD_IN = 4  # x is frozen this long before a burst, which leaves under 2% of the earlier state
LEAD_IN_SHARE = 0.08  # or for this share of a long burst, since some fast variables forget slowly
BURST = 400  # the lead-in biases shorter bursts; on Lorenz 96 their errors are half as large again
BURST_PROBES = 12  # the fewest probes in a burst
SHORTEST_LAGS = 3  # a burst must be this many lead-ins long to show the correlations of the noise
LONGEST_HOLD = 10  # longer probes gain nothing, unless there would be more than AMPLE_PROBES
AMPLE_PROBES = 20_000  # with so many, the misfit of forty terms adds 1% to the residuals
MOVE = 0.25  # x moves this often in a burst, which gives the noise-induced drift within 2%
BOOSTED_HOLD = 2  # for each slow step while epsilon is raised; with less, z falls behind x

# The budget.
FIRST_PLAN = 150_000  # fast steps, if no budget is given
AMPLE_ROUNDS = 40  # a plan has room for at least this many of the smallest rounds of bursts
CEILING = 10**8  # fast steps, which take about ten seconds for a small compiled system
CEILING_UPDATES = 3 * 10**9  # the same for a large system, in steps times fast variables
LOOP_PENALTY = 25  # the ceiling is this much lower for a Python routine that takes one state
PRELIMINARY = 0.02  # the share of the steps for a preliminary task, such as one scouting round
MOST_SCOUTING = 0.3  # the share of the plan after which scouting ends
PASSES, GROWTH = 3, 4  # the rounds after scouting; each is GROWTH times as long as the last
LONG_SHARE = 0.7  # the share of the plan that the passes leave for the long runs
LEAST_GROWTH, MOST_GROWTH = 0.25, 1.5  # a further round, as a multiple of the steps so far
MOST_ADVISED = 100  # a warning advises at most this many times the budget

# Sharing the work. A task must not depend on the clock or the workers, or the closure would too.
CHAINS = 4  # the fewest bursts in a round, if the budget allows
SCOUTS = 64  # the same while scouting, since many short bursts see more states
COMPILED_BATCHES = 32  # the tasks into which a round of a compiled model is split
BATCH_CHAINS, BATCH_VALUES = 512, 16_384  # the largest task of a routine that takes many states
COMPILED_TASK = 2**23  # steps times variables in a task: under a second for most models
PYTHON_TASK = 1024  # calls of the fast routine in a task: a second, at a millisecond each
REPEATED_SHARE = 0.1  # a model must repeat this share of a checkpoint's steps to resume from it
BEHAVIOUR_STEPS = 8  # of a run that identifies a model; few, since chaos magnifies rounding
SAME_BEHAVIOUR = 1e-8  # the relative difference that two such runs may have
STACK_BYTES = 2**28  # for a thread that runs the model, since Fortran puts its arrays on the stack

# Where bursts start.
NUDGE = 0.02, 0.1  # a copy of z moves this far towards another fast state, so the two diverge
REACH = 3.0  # a reduced run is followed this far beyond the probes, in widths of their range
ANCHOR_REACH = 1.5  # and at least this many times as far as x0 or one of `states`
JITTER = 0.2  # standard deviations; it shows the fit what happens beside a thin orbit
LEAST_JITTER = 0.02  # a smaller standard deviation is replaced by this share of the visited range
RESTING_SCALE = 0.1  # a variable at rest is scattered by this share of its size
OFF_ATTRACTOR = 0.2  # the share of a pass that starts on transients, and that at `states`
LATE_SPREAD = 0.2  # after the first pass, the jitter and the transients shrink by this factor
MOST_ANCHORED, FEWEST_ANCHORED = 3, 32  # one in this many bursts starts at x0 or one of `states`
MORE_NOISE = 9.0  # times the variance of the noise, to find wells that are seldom visited

# Which probes are kept. Distances are from the centre of the visited range, in its half-widths.
NEAR, FAR = 1.25, 4  # a burst counts from when it comes NEAR, until it goes FAR
FEWEST_KEPT = 0.1  # if that leaves a smaller share of the probes, all are kept

# Runs of the reduced model.
EFFORT, PYTHON_EFFORT, LOOPED_EFFORT = 2**21, 2**19, 2**16  # members times steps in one run
MOST_WORK = 3 * 10**8  # the same, times the terms of all equations
OVERHEAD = 30  # stepping one variable costs as much as this many terms
MEMBERS, MOST_MEMBERS = 16, 256  # of an ensemble; of a visit that starts from many given states
VISIT_SAMPLES = 128  # of each member, from each stretch of a visit
SAMPLED_STATES = 512  # are enough to stand for a stretch of a visit
LONGEST_VISIT = 2**14  # steps in one stretch
VISIT_EFFORT, VISIT_STEPS = 64, 25  # the effort, and the ceiling, must be so many times that long
SHORTEST_VISIT = 0.25  # the last stretch has this share of the longest, to outlast transients
FEW_VARIABLES = 8  # with more slow variables, that share shrinks in proportion
MOST_BEYOND = 0.05  # a visit with a larger share of its states beyond the probes has left them
ALIKE = 0.1  # standard deviations by which the statistics of two steady stretches may differ
STILL = 1e-3  # a variable that moves by less than this share of its probed range is at rest

# The candidate terms.
HIGHEST_ALONE, HIGHEST_DEGREE, USUAL_DEGREE = 9, 6, 5  # in one variable; in several; by default
LOW_DEGREE = 3  # for a first look at a variable, before higher powers have proved useful
# On a ring, for each degree: how far a factor may lie from the site, and from the other factors.
RING_STENCILS = {1: (10, 0), 2: (6, 4), 3: (4, 3), 4: (3, 2), 5: (2, 2), 6: (1, 1)}
LIBRARY, GIVEN_LIBRARY = 130, 500  # products of the same inputs: by default; if a degree is given
FEW_INPUTS = 4  # so few variables need no screening; it adds this many in a round
FEW_TERMS, TERMS = 10, 40  # in a rough equation; in a final one, where each costs time in a run
LOWEST_THRESHOLD = 6.0  # of chi-squared; a useless term passes it once in seventy times
THRESHOLD_PER_DEGREE = 1.5  # since a high power rests on a few extreme probes
INPUT_THRESHOLD = 3.0  # times the log of the number of variables; 2 would let one in by chance

# The search for terms.
ROUNDS = 4  # of screening and selection
SEARCH_WORK = 2 * 10**9  # multiplications for one test or one equation; the probes are thinned
MOST_PARTNERS, PARTNER_WORK = 48, 2 * 10**10  # products of each variable that are screened
JOINT_PROBES = 4  # probes for each variable are needed to screen it beside all the others
SCREENING_RIDGE = 1e-4  # single precision cannot tell more similar variables apart
DENSE = 2.0  # if weak linear terms average this chi-squared, they are better in than out
MOST_STEPWISE = 64  # terms enter one at a time
OVERSHOOT = 1.25  # times the terms may enter, since an early one often proves needless later
RELEVANT = 2e-6  # the share of the explained variance that a term must add, per unit of threshold
CONVINCING = 5000  # a term that this many independent probes can show is always relevant
GAUSSIAN_KURTOSIS, MOST_UNEVEN = 3, 2  # heavy tails raise the thresholds, by at most MOST_UNEVEN
NEGLIGIBLE = 3e-8  # a term must explain this share of the squares, per unit of threshold
NEGLIGIBLE_NOISE = 1e-6  # noise below this share of the coupling term's variance is dropped
THINNING = 4  # the search skips probes until about this many are worth one independent probe

# The regression.
DESIGN_VALUES = 2**18  # of the design matrix are held at once
BUILDING = 100  # building a column costs as much as multiplying it with this many others
TAILS = 0.0005  # the share of the probes at each end that may lie beyond the polynomial's range
TAIL_PROBES = 30  # and at least this many, since a few probes cannot pin down its ends
SCATTERED = 3  # they are left outside only if they lie this many times as thinly as the rest
JOINT_TERMS, JOINT_UNKNOWNS = 200, 1000  # the most for which all equations are solved together
EVENNESS = 0.03  # is added to the relative variance, so that quiet states do not take all weight

# The noise.
AR1_REDUNDANCY = 2 / 3  # if AR(1) noise lasts T probes, 2 T + 2/3 probes are worth one sample
LEAST_CORRELATION = 0.05  # a weaker correlation is dropped
FAINT_NOISE = 0.01  # noise below this share of a variance is too faint to judge or to weight by
POWER_STEPS = 20  # of the power method, which finds the largest effect of the dropped correlations
SIZE_VALUES, SIZE_PROBES = 400_000, 8000  # the most values and fewest probes for the noise's size
SIZE_ITERATIONS = 6  # Gauss-Newton steps; the terms are chosen anew halfway
SIZE_REACH = 0.3  # the share of the correlated lags over which its products are summed
SIZE_STEP = 0.75  # the most by which one step changes the log of the size
QUIETEST = 0.1  # nothing is divided by less than this share of the typical size of the noise

# The checks.
RESAMPLES, BLOCKS = 8, 64  # each resampled closure has half of the blocks of probes
BASIC_LIBRARY = 28  # they get all quadratic terms, or all linear ones, if there are no more
RESAMPLED_NOISE = 4  # the largest factor by which the variance of their noise may differ
LAST_TRIAL = 0.1  # the share of the steps that goes to runs by the method of `run_full`
LAST_PYTHON_STEPS = 8192  # the longest such run, if Python takes every step
LAST_TRIALS = 100  # it is a second test, so it gets the margin for chance of this many trials
RUN_DECAYS = 20  # decay times in a long run; shorter runs hide a wrong period
RUN_MOVES = 50_000  # the most moves of x in one long run
UNBROKEN = 4  # one in this many long runs starts at x0 and z0
NEIGHBOUR_BLOCKS = 8  # the test for hysteresis compares probes of different blocks
NEAR_NEIGHBOUR = 0.25  # probes within this many standard deviations count as at the same x

# Distances between statistics, from 0 for equal statistics to 1 for disjoint ones.
TOLERANCE = 0.05  # the fit may stop once its sampling error is below this
UNCERTAIN = 0.1  # a larger sampling error draws a warning
CLEARLY_LARGER = 1.5  # the sampling error is itself known only to within this factor
WORST_OF_MANY = 1 / 3  # the worst of n systems may have n to this power times the tolerance
HOPELESS = 0.5  # a first trial that fails by this much ends the fit
RULED_OUT = 4  # a trial must be able to rule out an error of this many times the tolerance

# The causes that a warning names.
RARE, COMMON = 99.95, 98  # percentiles of the size of the residuals
HEAVY_TAILS = 5.5  # the tails are heavy if the first is this many times the second
LONG_MEMORY = 0.1  # the memory is long above this share of the time in which x changes
USUAL_PERIODS = 2 * math.pi, 1, 360

# A series. A *move* is the root mean square change of a variable, in its standard deviations. The
# *growth* is the factor in its square when the time is doubled: 4 if x is smooth, 2 if it diffuses,
# and 1 once it has forgotten where it was.
PROBE_MOVE, PROBE_GROWTH = 0.15, 1.9  # samples are averaged up to these, which loses 5% of noise
SAMPLE_MOVE, SAMPLE_GROWTH = 0.65, 1.75  # beyond these, drift or noise is off by about a fifth
FEWEST_IN_ALL = 200  # times in a series
READ_ROWS = 4096  # are read at once
GAUGED_HOLDS = 64  # must fit into those rows, for a hold to be tried
ISOLATED, TYPICAL_CHANGE = 5, 0.68  # a jump is ISOLATED times its neighbours, and this quantile
JUMP_SHARE = 0.05  # jumps matter if they have this share of the squared changes
MEANS_MOVE, MEANS_CORRELATION = 0.35, 0.12  # beyond these, time means lose a tenth of the noise
KEPT_OF_RUNS = 0.9  # the share that is kept when unequal runs are cut into equal pieces
RUN_CUTS = 16  # the most pieces of one run
LONGEST_STRETCH = 8192  # probes

# Probes at given states.
PIECES = 16  # of a hold, whose means show how many correlation times it spans
SETTLE = 0.25  # of a hold is run first, by default
SHORT_HOLD = 0.25  # a warning comes if twice the correlation time is over this share of a hold
LAGS_PER_SHORTNESS, PROBES_PER_LAG = 16, 20  # set the lags at which successive holds correlate
PROBES_PER_TERM = 10  # the fewest independent probes
RING_LINEAR_TERMS = 5  # a ring is taken to need at least this many terms
MOST_UNCERTAINTY = 0.25  # of the coupling term, relative to its variation with x

# A log gets a line after this many seconds, or after this share of the time so far.
QUIET_SECONDS, QUIET_SHARE = 20, 0.05
