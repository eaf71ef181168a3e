"""What joins a sample's tests: its grading curve, fractions, plasticity and summary."""
