# The search's settings, chosen on every other benchmark file. None depends on the unit of time.

# Temperatures are in setbacks, which the walk measures as it goes. Shared workers make a step slow, so their walk has
# fewer steps in which to cool down. For a sum, a setback is a time: a loss over the price of a delay in its place.
cdef double HOT = 0.5, HOT_SHARED = 0.4      # at the start, in setbacks of moves of whole batches
cdef double COLD = 0.05, COLD_SHARED = 0.03   # at the end, in setbacks of moves within a batch
cdef double LEAST_COOLING = 0.12              # the end is at most this share of the start
cdef double HOT_WITHOUT_SETUPS = 2.5          # for lateness and flow time; all setbacks are then those of jobs
cdef double COOLING_WITHOUT_SETUPS = 0.08
cdef float LEAST_PRICE = 0.7                  # in mean weights: the heat where no late job follows
cdef float WITHIN_HEAT = 0.45                 # of the heat, for a move within one of several batches
cdef double COOLEST_START = 0.2               # each cooling but the last starts at a share of HOT from here to 1
cdef double SWEEPS_FOR_HOT = 300              # a cooling with less work, in sweeps over all moves, starts cooler
cdef double CREW_HEAT = 30                    # an order fits its crew, so a better crew looks worse at first
cdef double SETBACK_QUANTILE = 0.3            # of the losses of the fans' best moves
cdef double LEAST_SETBACK = 0.05              # in mean job times; smaller losses are those of the tie-breaks

# Cycles stop growing at this work for each pair of jobs: a longer cooling then gains less than another start.
cdef double LONGEST_QUICK_CYCLE = 30          # times the groups or, without setups, the jobs
cdef double LONGEST_CYCLE = 3000              # times the jobs; for the beam and for shared workers
cdef double LAST_CYCLE_REACH = 20             # a growing cycle takes all that is left, if that is less than this many
cdef double LAST_BEAM_SHARE = 0.6
cdef int BEAM_PASSES = 12

# The shares of the kinds of move.
cdef double LEAST_SHARE = 0.05                # of the work of the best kind
cdef double FORGETTING = 0.02                 # in each iteration
cdef double MOST_GAIN = 3                     # in mean job times, so that one lucky move does not set the shares

# The chances within a kind.
cdef double SIBLING_CHANCE = 0.6              # that a part of a batch is aimed at another batch of its group
cdef double PART_CHANCE = 0.6                 # that the part is more than one job
cdef double JOB_BLOCK_CHANCE = 0.15, BATCH_BLOCK_CHANCE = 0.55
cdef double JOB_SWAP_CHANCE = 0.35, BATCH_SWAP_CHANCE = 0.25
cdef double JOB_REACH_CHANCE = 0.4, BATCH_REACH_CHANCE = 0.6  # that a fan reaches twice as far, again and again
cdef double BLIND_CHANCE = 0.03               # that the judge gets a move that the lanes have not priced
cdef double STEER_ALL_CHANCE = 0.1, NAME_WORKER_CHANCE = 0.5

cdef enum:
    REACH = 40              # batches to either side, among which the shadow aims a block
    LONGEST_RUN = 25        # batches
    RUN_TRIES = 8
    FEW_JOBS = 12           # with no more, workers are steered throughout

# The shadow.
cdef float MARGIN = 0.03                      # in mean job times: by how much a place may look too dear
cdef float SHADOW_SAY = 0.3                   # its loss counts too, as the line's own is ragged with idle times
cdef float FORBIDDEN_LENGTH = 1000            # in mean job times: the most that a changeover counts for

# Chores are put off until the walk has done this many times their work.
cdef double WEIGHING_PAUSE = 50, REPORT_PAUSE = 50, SKETCH_PAUSE = 15
cdef long long TIMELINE_WORK = 10, STEP_WORK = 20  # for a job on a machine, and for drawing a move

# The work on the staffing, for each unit of work on the order.
cdef double CREW_SHARE = 0.1, STEERING_SHARE = 0.25
cdef double STEERING_FROM = 0.75              # of a cooling; earlier choices would only be in the way of the order

# Guesses that save work, and may lose a good move.
cdef double SCREEN_SHARE = 0.7                # of the limit, that a move must beat in the lanes to go to the judge
cdef double JUDGE_TRUST = 0.35                # the share of a delay that the judge expects to last
cdef float SLOPE_TRUST = 0.6                  # the same for the lanes, where slopes can be too steep
cdef double SLOPE_AGE = 20                    # slopes are renewed after this many times the work of renewing them
cdef double LEAST_SLOWNESS = 0.7, MOST_SLOWNESS = 4  # of the stand-ins for shared workers
cdef double CALIBRATION = 0.02                # a step of that slowness; twice this while sketching
cdef double JUDGED_FROM = 0.6                 # of a cooling with shared workers; before, the stand-ins decide alone

cdef float SPAN_WEIGHT = 0.05                 # of the makespan in a cost that does not ask for it
cdef float LATE_SLOPE = 0.05                  # a late job costs this much more for each mean job time that it is late,
cdef float LATE_EXTRA = 0.3                   # up to this

# Weeks with split groups start from a bred dispatch rule, if they have so many jobs but not so many cells.
cdef int LEAST_JOBS_FOR_RULES = 60
cdef double MOST_CELLS_FOR_RULES = 3e7        # jobs x groups x machines
cdef double RULE_SHARE = 0.15                 # of the budget, at most
cdef int MOST_RULES = 200
cdef int CREW_SWAPS = 8                       # in each brood, for each machine
# The first rule, in the order of the parameters in batcher.pxi.
FIRST_RULE = [45, 5, 10, 0.3, 6, 4, 1]

# In a long plan, most iterations move only the jobs in a window.
cdef int WINDOW = 130
cdef int WINDOW_MARGIN = 8                    # jobs that are timed beyond it, and one more for each machine
cdef double WHOLE_CHANCE = 0.7                # of no window, times the share of the plan that a window has
cdef float PRICE_TRUST = 0.35                  # the share of a delay at the horizon that is expected to last
cdef float PRICE_BLUR = 4                     # the mean job times within which a job goes from on time to late

# Where cycles are quick, short coolings start from crosses of good plans.
cdef double CHILD_SWEEPS = 60                 # the work of such a cooling
cdef double LEAST_CHILDREN = 100              # that the budget must allow
cdef double ELITE_ROOM = 0.6                  # times the root of their number
cdef double NEARNESS = 0.15                   # the share of jobs with another predecessor below which plans are rivals
cdef double FOUNDER_HEAT = 2, CHILD_HEAT = 0.2  # as shares of HOT
cdef double CHILD_COOLING = 0.35              # what is left of a child's heat at its end
cdef double HEAT_STEP = 2.5                   # the largest factor between a parent's heat and its child's
cdef double FORGOTTEN_SHARE = 0.3             # of a child's cooling, in which it may still be its parent
