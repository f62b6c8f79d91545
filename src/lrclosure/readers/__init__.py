"""Turn a user's files and labelled objects into a Series. No science depends on them.

`files` and `memory` pick a reader. Columns go through `tabular`, and arrays with named dimensions
through `gridded`. Both ask `times` which values are the time. `assembly` then joins, orders and
checks what they found, and `missing` looks for masks and fill codes.
"""
