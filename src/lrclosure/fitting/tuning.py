"""Every tuned number of the fit, each with its reason. A test keeps them out of the functions.

A *memory* is the time in which the coupling term forgets its past. A *decay time* is that in which
the autocorrelation of the slowest variable of the reduced model falls to 1/e.
"""

import math

# Size.
MOST_VARIABLES = 4000  # slow ones; screening and the noise take matrices over all pairs of them
MOST_PROBED_VALUES = 4_000_000  # probes times slow variables, all of which are held in memory
FEWEST_KEPT_PROBES = 40_000  # however many the variables are
BYTES_PER_VALUE = 80  # of memory for each value that is kept, at least; the peak may be thrice that
MOST_MULTIPLIED = 64  # variables, in noise that multiplies x, whose gain is a cube of that side

# Rounding.
TINY = 1e-300  # keeps a division by zero away
ROUNDING = 1e-12  # a range below this share of a value is none
NEAR_ZERO = 1e-9  # a value below this gives no scale
SAME_SLOPE = 1e-5  # a share of f, by which it may differ after a period
STEADY = 1e-20  # a variance below this share of the mean square is none

# A coupling is a(z) + b(z) x if its slope over a step, as a share of the range of x, holds for as
# many steps as these.
SLOPE_STEP, AFFINE_REACHES = 1 / 3, (-1, 1, -1000, 1000)

# Measuring the memory.
NOISE_STEPS, NOISE_SHARE = 500, 0.01  # the most steps, and share of the plan, to look for jumps
MEMORY_BLOCKS, FEWEST_MEMORY_BLOCKS = 256, 32  # means of the coupling term, in each run
MEMORY_LAGS = 0.25  # of those blocks
RESOLVED = 30  # memories in a run, for it to be believed
FROZEN_SHARE = 0.02  # of the plan; after that, runs with x free go on beside those with x frozen
MEMORY_SHARE = 0.025  # of the ceiling, for each of the two

# Timing, in memories.
LEAD_IN = 4  # x is frozen this long before a burst; under 2% of the earlier state is then left
LEAD_IN_SHARE = 0.08  # or for this share of it, since parts of a fast system may forget more slowly
BURST = 400  # shorter bursts carry more of their lead-in; on Lorenz 96 the errors grow by half
BURST_PROBES = 12  # in a burst, at least
SHORTEST_LAGS = 3  # spans of the correlated probes, in a burst that can show the noise
LONGEST_HOLD = 10  # longer probes gain nothing, unless they would be very many
AMPLE_PROBES = 20_000
MOVE = 0.25  # x moves this often in a burst, which gets the drift that noise induces within 2%
HURRIED_HOLD = 2  # for each slow step, while scouting; with less, the fast variables fall behind
HURRIED_PROBES = 500  # at most

# The budget.
FIRST_PLAN = 150_000  # fast steps, if no budget is given
AMPLE_ROUNDS, FEWEST_ROUNDS = 40, 3  # of the smallest size, in a plan
CEILING = 10**8  # fast steps: about ten seconds for a small compiled system
CEILING_UPDATES = 3 * 10**9  # the same for a large one, in steps times fast variables
LOOP_PENALTY = 25  # the ceiling is this much lower for a routine that takes one state in Python
SCOUTING_ROUND = 0.02  # of the plan; small, since the first closures lead to useless states
MOST_SCOUTING, MOST_SCOUTING_ROUNDS = 0.35, 12
SETTLING = 0.05  # of the plan, for each run towards and on the true attractor
SETTLING_ROUNDS = 10  # of the smallest size, that must be left for it
PASSES, GROWTH = 3, 4  # rounds after the scouting; each is this much longer than the last
LONG_SHARE = 0.7  # of the plan, which the passes then leave for the long runs
LEAST_GROWTH, MOST_GROWTH = 0.5, 1.5  # of a further pass, as a share of the steps so far
MOST_ADVISED = 100  # times the budget

# Sharing the work. A task must not depend on the clock or the workers, or the closure would.
CHAINS = 4  # the fewest bursts in a round, if the budget allows
SCOUTS = 64  # the same while scouting, since many short bursts see more
COMPILED_BATCHES = 32  # in a round
BATCH_CHAINS, BATCH_VALUES = 512, 16_384  # for routines that take all members at once
COMPILED_TASK = 2**23  # steps times variables: under a second, unless the model is very costly
PYTHON_TASK = 1024  # calls of the fast routine: a second, at a millisecond each
REPEATED_SHARE = 0.1  # of a checkpoint's steps, which a model must repeat to be taken for the same
BEHAVIOUR_STEPS = 8  # in a run that shows what the model does; few, since chaos magnifies rounding
SAME_BEHAVIOUR = 1e-8  # the relative difference that such a repeat may have
STACK_BYTES = 2**28  # for a thread that runs the model, since Fortran puts its arrays on the stack

# Where bursts start.
NUDGE = 0.02, 0.1  # of the way to another fast state, so that a copy of z goes its own way
FIRST_NUDGE = 1e-6  # of z itself, where it does not move at all
REACH = 3.0  # a closure is followed this far beyond its probes, in widths of their range
REACH_TAILS, ANCHOR_REACH = 0.01, 1.5  # left out of that range; times the distance to x0
JITTER = 0.2  # in standard deviations; it shows the fit what happens beside a thin orbit
LEAST_JITTER = 0.02  # of the visited range, in place of a smaller deviation
RESTING_SCALE = 0.1  # of its own size, for a variable at rest
CAUTION = 100  # by which that shrinks, once all scattered bursts have blown up
TRANSIENT = 0.2  # the share of bursts that start on the way to the attractor
LATE_SPREAD = 0.2  # after the first pass the jitter and that share are this much smaller
GIVEN = 0.2  # the share of a pass that goes to short bursts from the user's `states`
MOST_ANCHORED, FEWEST_ANCHORED = 3, 32  # one in this many bursts starts at x0 or one of `states`
MORE_NOISE = 9.0  # times the variance of the noise while scouting, which finds rarely visited wells
SCOUTING_TERMS = 10  # candidates while scouting, or one for every two bursts

# Which probes are kept. Distances are in half-widths of a range.
NEAR, FAR = 1.25, 4  # a burst counts from when it comes near the visited states, until it goes far
MOVING = 1e-3  # of its probed range; a variable that moves less gives no scale for that
FEWEST_KEPT = 0.1  # of the probes, or else all are

# Runs of the reduced model.
EFFORT, PYTHON_EFFORT, LOOPED_EFFORT = 2**21, 2**19, 2**16  # member steps in one run
MOST_WORK = 3 * 10**8  # member steps times the terms of all equations, in one run
OVERHEAD = 30  # terms that cost as much as stepping one variable does
MEMBERS, MOST_MEMBERS = 16, 256  # of any ensemble, at least; of a visit from many given states
VISIT_SAMPLES = 128  # of each member, from each stretch of a visit
PASSING_STATES = 512  # that are kept from each
LONGEST_VISIT = 2**14  # steps
VISIT_EFFORT, VISIT_STEPS = 64, 25  # times its longest stretch: the effort, and the plan
SHORTEST_VISIT = 0.25  # of the longest, to outlast false attractors
FEW_VARIABLES = 8  # with more, that is shorter in proportion
STAYING = 0.75  # the share of the members that must stay near the probes
BEYOND, MOST_BEYOND = 1.01, 0.05  # half-widths of the probed range; the share of states past them
ALIKE, ROAMED = 0.1, 0.8  # deviations: between two stretches, and within one member
ALIKE_SHARE = 0.9  # of the variables, since among many some differ by chance
STILL = 1e-4  # of the probed range

# Traps: members get more noise for two stretches, and then get one to come back.
TRAP_DECAYS, TRAP_SAMPLES = 16, 32  # in a stretch; by its second half an excursion is forgotten
TRAP_MEMBERS, TRAP_EFFORT = (16, 128), 1 / 16  # as many as this share of the effort allows
TRAP_ERRORS = 5  # standard errors, by which the mean of a member that is stuck must differ
TRAP_DEVIATIONS = 2  # and this many of the states; among thousands of means, chance gives one
TRAP_ROUND, TRAP_ROUNDS = 0.01, 4  # of the plan; the most, since one trap may give way to another

# The terms.
HIGHEST_ALONE, HIGHEST_DEGREE, USUAL_DEGREE = 9, 6, 5  # in one variable; in several; by default
# On a ring, by degree: how far a term's factors reach from the site, and how far apart they lie.
RING_STENCILS = {1: (10, 0), 2: (6, 4), 3: (4, 3), 4: (3, 2), 5: (2, 2), 6: (1, 1)}
LIBRARY, GIVEN_LIBRARY = 130, 500  # products of an equation's chief inputs; if a degree is given
FEW_INPUTS = 4  # so few slow variables are all inputs of every equation
FIRST_DEGREE = 3  # in variables that screening has only just hinted at
TERMS = 40  # the most in one equation; each costs time in every step of a reduced run
LOWEST_HURDLE = 6.0  # of chi-squared: a useless term passes it once in seventy
HURDLE_PER_DEGREE = 1.5  # a high power rests on a few extreme probes, and often passes by chance
INPUT_HURDLE = 3.0  # times the log of the number of variables; 2 would let one in by chance

# The search.
ROUNDS = 4  # of screening and selection
HINTS = 4  # new inputs for an equation in each round, besides those that matter linearly
HINT_MARGIN = 3.0  # of chi-squared beyond the best by chance, since each variable has several tests
SCREENING_WORK, FEWEST_SCREENED = 4 * 10**9, 2000  # products; probes
MOST_PARTNERS, PARTNER_WORK = 48, 2 * 10**10  # of every variable, in the products that are screened
OUTLIER = 4  # deviations; larger residuals are cut, or any variable would seem to explain them
JOINT_PROBES = 4  # for each variable, to screen it beside all the others
SCREENING_RIDGE = 1e-4  # single precision cannot tell closer variables apart
SEARCH_WORK = 1.5 * 10**9  # products for each equation in a round, if it has to find its inputs
DENSE = 2.0  # chi-squared for each linear term, above which they are better in than out
MOST_STEPWISE = 64  # terms that enter one at a time
OVERSHOOT = 1.25  # an early pick often proves needless once later ones are in
DEPENDENT = 1e-9  # the share of a column's squares that must be new for it to enter
EXACT = 1e-13  # the share of the target's squares that counts as an exact fit
RELEVANT = 2e-6  # of the variance that is explained, for each unit of a term's hurdle
CONVINCING = 5000  # independent probes; what so few can show is always relevant
GAUSSIAN_KURTOSIS, MOST_UNEVEN = 3, 2
NEGLIGIBLE = 3e-8  # of the target's squares, for each unit of a term's hurdle
NEGLIGIBLE_NOISE = 1e-6  # of the variance of the coupling term; less in every variable is none
THINNING = 4  # probes that are worth one, after the search has skipped redundant ones

# The regression.
DESIGN_VALUES, FEWEST_ROWS = 2**18, 2048  # held at once
DRAFT_PROBES = 30_000  # the misfit of forty terms then adds under 1% to the residuals
BUILDING = 100  # a column of the design costs as much to build as to multiply with so many others
TAILS = 0.0005  # the share of the probes at each end that lie where the polynomial is level
TAIL_PROBES, MOST_TAILS = 30, 0.02  # and at least this many, since a few cannot pin down its ends
SCATTERED = 3  # times as thinly as the rest, for the tails to be left out
TAME = 5  # a polynomial may range this many times wider within its bounds than the probes do
TAME_STATES = 256  # at which that is tried
VALUE_MARGIN = 0.05  # of the range of the probes, by which a polynomial may pass them
RIDGES = 0, *(10.0**power for power in range(-10, 4))
JOINT_TERMS, JOINT_UNKNOWNS = 200, 1000  # in all equations, for them to be solved together
QUIETEST_DIRECTION = 0.01  # the least eigenvalue of the noise's correlation that is then believed
EVENNESS = 0.03  # added to the relative variance, so that quiet states do not take all the weight
KICK = 1e-5  # of a deviation: small enough for a derivative

# The noise.
AR1_REDUNDANCY = 2 / 3  # a process that remembers for T probes has a redundancy of 2 T and this
LEAST_CORRELATION = 0.05  # a weaker one is dropped
SIGNIFICANT, RING_SIGNIFICANT = 2.5, 4  # standard errors; the first beyond the largest by chance
LEAST_JOINT = 0.15  # all stay, if together they change a variance by this share
POWER_STEPS = 20  # to find that
SOURCE_DEGREE = 3  # of what the sources of multiplying noise owe to the drift
SIZE_DEGREES, SIZE_DEGREE = {1: 6, 2: 3}, 2  # of its log size, by the number of variables
SIZE_TERMS, SIZE_TAILS = 8, 0.01
SIZE_VALUES, SIZE_PROBES = 400_000, 8000  # the most that are used; and at least this many probes
SIZE_ITERATIONS, SIZE_SEARCHES = 6, 3  # the terms are chosen anew after this many
SIZE_REACH = 0.3  # of the correlated probes, over which its products are summed
SIZE_STEP = 0.75  # the most by which one of them changes the log size
QUIETEST = 0.1  # of the typical size of the noise; nothing is divided by less
LEAST_UNEVEN = 0.1  # noise whose size varies by less than this share is taken to be constant

# The checks.
RESAMPLES, BLOCKS = 8, 64  # each resampled closure has half of the blocks of probes
BASIC_LIBRARY, BASIC_INPUTS = 20, 6  # with so few inputs they have all linear; all quadratic terms
RESAMPLED_NOISE = 4  # the most by which the variance of their noise may differ
LAST_TRIAL = 0.1  # the share of the steps that go to runs by the method of `run_full`
LAST_PYTHON_STEPS = 8192  # of each of those runs, if Python takes every step
LAST_TRIALS = 100  # its margin for chance is that of so many trials, since it is a second test
RUN_DECAYS = 20  # in each run; shorter runs hide a wrong period
RUN_MOVES = 50_000  # of x in one run, at most
UNBROKEN = 4  # one in so many long runs starts at x0 and z0
NEIGHBOURS, NEIGHBOUR_BLOCKS = 4000, 8  # probes, in the search for a dependence on the past
NEAR_NEIGHBOUR = 0.25  # deviations, within which two probes count as at the same x

# Distances between statistics, where 0 is equal and 1 is as different as can be.
TOLERANCE = 0.05  # the fit may stop once its sampling error is below this
UNCERTAIN, UNCERTAIN_IF_BLUNT = 0.1, 0.075  # a larger sampling error draws a warning
WORST_OF_MANY = 1 / 3  # the worst of n systems may have n to this power times the tolerance
HOPELESS = 0.5  # a first trial that fails by this much ends the fit
RULED_OUT = 4  # times the tolerance: the error that a trial must be able to rule out

# The causes of a warning.
RARE, COMMON, HEAVY_TAILS = 2000, 50, 5.5  # one residual in so many; the most between their sizes
LEAST_MARK, MARK_ERRORS = 1.25, 3.5  # that restarts leave: a factor in variance; standard errors
MARK_DECAYS = 10  # in the runs that are to show it
TELLING_NOISE = 0.01  # of the variance of the coupling term; with less, no tail or mark counts
LONG_MEMORY = 0.1  # of the time in which the quickest slow variable changes
USUAL_PERIODS = 2 * math.pi, 1, 360

# A series. A *move* is the root mean square change of a variable, in its standard deviations. The
# *growth* is that of its square when the time is doubled: 4 if x is smooth, 2 if it diffuses, and 1
# once it has forgotten where it was.
PROBE_MOVE, PROBE_GROWTH = 0.15, 1.9  # samples are averaged up to these, which costs 5% of noise
SAMPLE_MOVE, SAMPLE_GROWTH = 0.65, 1.75  # beyond these, drift or noise is off by a fifth or so
FEWEST_TIMES, FEWEST_IN_ALL = 16, 200  # in one member, and in all
READ_ROWS, GAUGED_VALUES = 4096, 2**22  # that are read at once; that are read to choose the hold
GAUGED_HOLDS = 64  # in each window of those
ISOLATED, TYPICAL_CHANGE = 5, 0.68  # times the changes around it and this quantile, for a jump
JUMP_SHARE, ACROSS = 0.05, 0.8  # of the squared changes, to matter; of the range, for a wrap
MEANS_MOVE, MEANS_CORRELATION = 0.35, 0.12  # beyond these, time means lose a tenth of the noise
KEPT_OF_RUNS, RUN_CUTS = 0.9, 16  # when unequal runs are cut into equal pieces; the most of one
LONGEST_STRETCH = 8192  # probes
DRAFT_TERMS = 200  # candidates of the first fit, which shows the memory

# Probes at given states.
GIVEN_TERMS = 1000  # for one slow variable; the data usually support far fewer
FEWEST_VALUES = 10
PIECES = 16  # of a hold, whose means show how many correlation times it spans
SETTLE = 0.25  # of a hold
SHORT_HOLD = 0.25  # twice the correlation time over the hold, above which it draws a warning
LAGS_PER_SHORTNESS, PROBES_PER_LAG = 16, 20
PROBES_PER_TERM, RING_LINEAR_TERMS = 10, 5
MOST_UNCERTAINTY = 0.25  # of the coupling term, relative to its variation with x

# Progress.
QUIET_SECONDS, QUIET_SHARE = 20, 0.05  # between two lines of a log; or this share of the time
SHOWN_DIGITS, SHOWN_VALUES = 3, 8  # of a state in a message
