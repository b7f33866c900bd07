"""Analysis under uncertainty: sampling, exact ranges over intervals, and allocation."""
