"""What a fitted stack says about its own errors: intervals, tests and importance."""
