"""Du and Lee's system-type neural network."""
