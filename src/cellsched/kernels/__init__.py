"""The compiled searches and provers.

A kernel subclasses `Kernel`, implements `iterate`, and books its work with `afford`, which also watches the clock and
signals. Its memory comes from its `Arena`. Bounds checks are off, so every entry point checks what Python passes. A
kernel that is built several times, for lane widths or AVX2, is one module of includes, each of which opens with what it
gives and needs.

The kernels' words:

floor        What times any plan under every rule
front, head  When each machine becomes free
tail         For each machine, the time from its next start to the end of the plan
tick         An integer unit of time
lane, bank   One place in a vector, and the items that share one vector
fan          Up to eight moves of one block of jobs, a lane for each
genes        A plan as one row of integers
score        Broken rules, value and tie-breaks, compared in that order
work         A kernel's own count of its effort, in units of very roughly a nanosecond
"""
