"""The user's own drivers: their effects, the switches that they may act by, and how both are learned."""
