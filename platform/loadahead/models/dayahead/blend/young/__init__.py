"""Forecasts for a series with little load of its own. docs/explanation/young-series.md describes the method.

`history.lenders` chooses the lenders. `habits` fits a regression to each lender, and `borrowed` applies it to the young
series' calendar and weather. `departures` learns how the series' readings differ from that. A lender's own recent
errors are not passed on, since they did not help in tests. A pattern within the hour is not borrowed either:
`resampling` learns it from two days of readings.
"""
