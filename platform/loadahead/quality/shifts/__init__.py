"""Steps in level, as when load moves between feeders. Each is a hypothesis that is tested again on new readings.

search.py finds candidates, verdict.py decides on each, and review.py tests the shifts afterwards.
"""
