"""The load of a book, which is a total whose members join and leave.

Its stored sums and scores use the members of each time, and are zero while it has none. Its models get the history of
the members of the day being forecast, each at its level of that day. Faults and shifts are detected in each member. A
book's own meter is checked for faults only.

The models get these estimates, which never enter the stored sums or the scores:

- Before a member's first reading: its usual share of the others' load, by hour and kind of day.
- For faulty or overdue readings: the same. Where those exceed LARGEST_GAP of the load, the sum is left out.
- For a member without readings: its `size`, in the shape of its `like` or else of the other members.
- For a member without readings, `size` or `like`: nothing. The forecast then has a note that names it.

A book whose members all have only a `size` is forecast as a new series of that size. A book without a meter waits for
the longest `load_delay` among all its entries. Training holds all members' histories in memory.
"""
