"""The members: small models that each forecast the load in a different way.

`corrected`, `nimble`, `kernel` and `trees` start from the structural model plus its mean error over the last three
days. That mean leaves out spells far from the usual that are over (`excursions`), large events that are over, and hours
in which a driver switched the load off. `direct` and `direct_trees` start from the load's own last week.

No member fits weather, calendar and recent load in one regression. Such a member gains very little beside these, and is
among the most costly to train and to store.
"""
