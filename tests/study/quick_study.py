"""The program without the study's plots and statistics, which take most of a small study's time."""

import sys

if __name__ == "__main__":
    sys.modules["statsmodels"] = None  # as without the study extra
    from cellsched.cli.main import main
    from cellsched.study import report

    report.plots_of = lambda *_: []
    main()
