"""The one choice between a line's two engines. Each is imported when it is chosen, as its kernels take time to load."""

from cellsched._core import ChromosomeEncoding, Encoding, Problem
from cellsched.methods.engine import Proof, Searchers
from cellsched.methods.run import Run


def encoding_for(problem: Problem) -> Encoding:
    if problem.is_plain:
        return ChromosomeEncoding(problem)
    from cellsched.kernels.general._sequence import SequenceEncoding

    return SequenceEncoding(problem)


def searchers_for(run: Run) -> Searchers:
    if run.problem.is_plain:
        from cellsched.methods.makespan_engine import MakespanSearchers

        return MakespanSearchers(run)
    from cellsched.methods.general_engine import GeneralSearchers

    return GeneralSearchers(run)


def proof_for(run: Run, memory: float, counted: bool) -> Proof:
    """`memory` is in MiB. If `counted`, its nodes use up the budget's iterations and evaluations."""
    if run.problem.is_plain:
        from cellsched.methods.makespan_engine import MakespanProof

        return MakespanProof(run, memory, counted)
    from cellsched.methods.general_engine import GeneralProof

    return GeneralProof(run, memory, counted)
