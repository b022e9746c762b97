"""Alarms compared with labelled eye closures, for `lidwatch score` and the benchmarks."""
