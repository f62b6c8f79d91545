"""Compare the statistics of runs, to judge a closure of any kind."""
