"""The default day-ahead model. docs/explanation/blend.md explains the idea and the limits.

A forecast passes through these parts:
- `structural` estimates the load from the calendar, the weather and the drivers.
- `members` correct that estimate by the recent load. `young` is the member for a series with little history.
- `combine` weights the members by their track record, and makes the bands.
- `resampling` turns the hourly forecast into the series' own step.

Terms that the modules share:
- A table is an array with a row for each local day, or each lead day, and a column for each clock hour.
- The blend's scale is a `features.scale.Scale`. It is logarithmic where load stays well above zero, so effects
  multiply.
- A fit's layout is its metadata: the choices that fix which regression columns exist.
- The spread is the expected absolute error of a forecast. Many errors are measured in spreads.
- The error scale is the typical error of the structural model, after its recent mean error is removed.
- `care` and `trust` are weights of rows in a regression. `doubt` is an expected error.
"""
