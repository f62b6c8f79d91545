"""The tuned numbers of the fit, each with its reason. docs/fitting.md shows what they are worth.

A *memory* is the time in which the coupling term forgets its past while x is frozen. A *decay time*
is that in which the autocorrelation of the slowest variable of the reduced model falls to 1/e.
"""

# Timing, in memories.
LEAD_IN = 4  # x is frozen this long before a burst; under 2% of the earlier state is then left
LEAD_IN_SHARE = 0.08  # or for this share of it, since parts of a fast system may forget more slowly
BURST = 400  # shorter bursts carry more of their lead-in; on Lorenz 96 the errors grow by half
LONGEST_HOLD = 10  # longer probes gain nothing, unless they would be very many
AMPLE_PROBES = 20_000
MOVE = 0.25  # x moves this often in a burst, which gets the drift that noise induces within 2%
HURRIED_HOLD = 2  # for each slow step, while scouting; with less, the fast variables fall behind

# The budget.
FIRST_PLAN = 400_000  # fast steps, if no budget is given
CEILING = 10**8  # fast steps: about a minute for a small compiled system
CEILING_UPDATES = 3 * 10**9  # the same for a large one, in steps times fast variables
LOOP_PENALTY = 25  # the ceiling is this much lower for a routine that takes one state in Python
SCOUTING_ROUND = 0.02  # of the plan; small, since the first closures lead to useless states
MOST_SCOUTING = 0.4  # of the plan
PASSES = 3  # rounds after the scouting, each twice as long as the one before
TRIAL = 0.3  # of all steps; with less, the trial misses errors that matter
TRIAL_RUNS = 16  # at least
TRIAL_LENGTH = 20  # decay times in each; shorter runs hide a wrong period

# Where bursts start.
REACH = 3.0  # a closure is followed this far beyond its probes, in widths of their range
LONGEST_VISIT = 2**14  # reduced steps; a pass takes a quarter at least, to outlast false attractors
JITTER = 0.2  # in standard deviations; it shows the fit what happens beside a thin orbit
TRANSIENT = 0.2  # the share of bursts that start on the way to the attractor
MIXED = 0.3  # the share that start between two visited states, as inside a cycle
LATE_SPREAD = 0.2  # after the first pass these three are this much smaller
GIVEN = 0.2  # the share of a pass that goes to short bursts from the user's `states`
STIRRING = 9.0  # times the variance of the noise while scouting, which finds rarely visited wells

# The regression.
MOST_PROBED_VALUES = 4_000_000  # probes times slow variables, all of which are held in memory
TERMS = 40  # the most in one equation; each costs time in every step of a reduced run
LOWEST_HURDLE = 6.0  # of chi-squared: a useless term passes it once in seventy
HURDLE_PER_DEGREE = 1.5  # a high power rests on a few extreme probes, and often passes by chance
TAILS = 0.0005  # the share of the probes at each end that lie where the polynomial is level
TAIL_PROBES = 30  # and at least this many, since a few probes cannot pin down its ends
TAME = 5  # a polynomial may range this many times wider within its bounds than the probes do
EVENNESS = 0.03  # added to the relative variance, so that quiet states do not take all the weight
LEAST_UNEVEN = 0.1  # noise whose size varies by less than this share is taken to be constant

# A series. A *move* is the root mean square change of a variable, in its standard deviations. The
# *growth* is that of its square when the time is doubled: 4 if x is smooth, 2 if it diffuses, and 1
# once it has forgotten where it was.
PROBE_MOVE, PROBE_GROWTH = 0.15, 1.9  # samples are averaged up to these, which costs 5% of noise
SAMPLE_MOVE, SAMPLE_GROWTH = 0.65, 1.75  # beyond these, drift or noise is off by a fifth or so

# Distances between statistics, where 0 is equal and 1 is as different as can be.
SETTLED = 0.04  # the fit may stop once its sampling error is below this
UNCERTAIN = 0.1  # a larger sampling error draws a warning
SHARP_TRIAL = 0.08  # a trial in which chance explains more is repeated at greater length
WRONG = 0.1  # a trial fails if it is off by this much more than chance explains
