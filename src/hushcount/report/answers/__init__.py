"""The sentences with which the report opens, and which the terminal's summary repeats."""
