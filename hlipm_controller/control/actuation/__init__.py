"""From TSID's solution to what each kind of motor takes."""
