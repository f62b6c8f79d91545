"""Turn a user's files and labelled objects into a Series. No science depends on them.

`files` and `memory` pick a reader. Columns go through `tabular`, and arrays with named dimensions
through `gridded`. Both ask `plan` which values are the time, and `times` decodes them. `assembly`
then joins, orders and checks what they found, and `missing` looks for masks and fill codes.
"""
