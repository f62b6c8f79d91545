"""A time series, from memory or from a file: its layout, its times and its gaps.

`files` and `memory` pick a reader. Columns go through `tables`, and arrays with named dimensions
through `fields`. Both ask `time_columns` what is time, and `decoding` what it says. `assembly` then
joins, orders and checks what they found, and `missing` looks for masks and fill codes.
"""
