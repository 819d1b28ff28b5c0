from cellsched.kernels.routes._stages import StageAnnealer as StageAnnealer
