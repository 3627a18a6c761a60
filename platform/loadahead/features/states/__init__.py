"""The state of a series over time: normal, faulty, shifted to a new level, or off. All of it is causal."""
