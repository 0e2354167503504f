"""A compiled beam search over commitments, dispatched by linear programming.

`solver` is the entry. There is one `beam`, which rests on `problem`, `automaton` and `relaxation`
and keeps its entries with `pool`, `walk` and `paths`. It is used in two ways:

    all units at once:    small_day -> fleet_hour
    a group at a time:    groups -> large_day -> plan, surroundings, group_hour

Throughout, t is an hour, j a unit, r a row, b a block, s a state and k one of its moves.
"""
