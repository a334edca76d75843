"""The question `classify cases`: the count for every value of the couplings."""
