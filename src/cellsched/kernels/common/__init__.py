"""What all kernels share: the kernel itself, its arena and clock, random numbers, lanes and genes."""
