"""Steps in level, as when load moves between feeders. Each is a hypothesis, which is judged again as readings come."""
