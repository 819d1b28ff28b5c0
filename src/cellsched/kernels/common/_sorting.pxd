# A merge sort that is quick on what is nearly in order already, and never slow.

from libc.string cimport memcpy


cdef inline void merge(int* items, int middle, int stop, const double* keys, int* scratch) noexcept nogil:
    """Merge the two sorted runs on either side of `middle`. Only the part in which they overlap is touched."""
    cdef int first = middle, left = 0, right = middle, count
    while first and keys[items[first - 1]] > keys[items[middle]]:
        first -= 1
    count = middle - first
    memcpy(scratch, items + first, count * sizeof(int))
    while left < count:
        if right < stop and keys[items[right]] < keys[scratch[left]]:
            items[first] = items[right]
            right += 1
        else:
            items[first] = scratch[left]
            left += 1
        first += 1


cdef inline void sort_stably(int* items, const double* keys, int size, int* scratch) noexcept nogil:
    """Sort indices by their keys. Those with equal keys keep their order."""
    cdef int start, width = 1
    while width < size:
        start = 0
        while start + width < size:
            if keys[items[start + width - 1]] > keys[items[start + width]]:
                merge(items + start, width, min(2 * width, size - start), keys, scratch)
            start += 2 * width
        width *= 2
