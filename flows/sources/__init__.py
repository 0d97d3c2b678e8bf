"""From files to batches of counts. `dispatch` is the way in.

    bytes -> cells -> profile -> propose -> plan -> apply -> check -> counts

`cells` knows formats, `propose` guesses, `plan` holds the decisions, `apply` follows them and `check` tests the result.
"""
