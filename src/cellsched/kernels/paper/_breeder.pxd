from cellsched._core cimport ChromosomeEncoding
from cellsched.kernels.common._kernel cimport Kernel


cdef class Breeder(Kernel):
    cdef ChromosomeEncoding layout  # its encoding, which tells the rows of the genes
    cdef double penalty    # above every value
    cdef long long price_work

    # The one number by which the paper's methods rank: the value, or a penalty that grows with the broken rules.
    cdef double best_cost(self) noexcept nogil
    # Repairs genes if they break a rule, and returns their cost; infinite if halted.
    cdef double evaluate(self, int* genes) noexcept nogil
    # Room for `count` rows of genes.
    cdef int** genomes(self, int count) except NULL
    cdef void randomise(self, int* genes) noexcept nogil
