# The settings of the annealing on queues. They were chosen on the benchmark's weeks whose names end in "a".

cdef enum Move:
    INSERT_STEP
    EXCHANGE_STEPS
    SHIFT_JOB
    EXCHANGE_JOBS
    JOIN_JOB
    MOVE_RUN
    EXCHANGE_QUEUES
    OVERTAKE

MOVE_SHARES = (1.5, 2.0, 2.0, 1.5, 1.5, 0.6, 0.5, 0.4)

cdef enum:
    N_DRAWS = 256             # the shares are rounded to so many parts
    MOVES_PER_ITERATION = 1000
    CREW_TRIALS = 20          # in an iteration, at most
    SORT_EVERY = 48           # moves that are kept
    SLOPES_EVERY = 6          # likewise; old slopes only misjudge which trials to cut short
    ROUNDS = 30               # of the population

    # How many places along a queue a move looks.
    STEP_REACH = 4
    KIN_REACH = 12
    SWAP_REACH = 16
    JOIN_REACH = 10
    RUN_REACH = 10
    QUEUE_REACH = 30
    FIT_TRIES = 3

    # The work of timing a step, and the bytes of state that are worth a copy to save one.
    PLAIN_WORK = 4
    RULED_WORK = 25
    MARK_BYTES_PER_STEP = 48

cdef double JOB_REACH = 20   # how far a job is shifted, in usual steps
cdef double FIT_SETUP = 2    # what a unit of setup counts against a unit of a step's end, when it is fitted in
cdef double FIT_NOISE = 0.5  # in usual steps

cdef double SLOPE = 0.02     # what a unit of any job's end costs, against one of a usual job's tardiness
cdef double HEAT = 0.55      # at first, as a share of what delaying by a usual step costs
cdef double RULED_HEAT = 0.15
cdef double COOLING = 0.04

# The effort is in thousand moves for each step. With more, there are more chains, and they start hotter.
cdef double EFFORT_POWER = 0.2
cdef double LEAST_EFFORT = 0.001
cdef double MOST_EFFORT = 30
cdef double EFFORT_PER_MEMBER = 1
cdef double FOUNDING_SHARE = 0.005  # of the budget, by which the effort is known
cdef double TURNOVER = 0.2          # the share of the members that give way after a round
