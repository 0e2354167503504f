"""A compiled beam search over commitments, dispatched by linear programming.

`solver` is the entry. Both searches rest on `problem`, `automaton` and `relaxation`, and keep their
beams with `pool`, `walk` and `paths`.

    all units at once:    small_day -> beam -> successors -> hour
    a group at a time:    groups -> large_day -> plan, surroundings, group_beam -> group_hour

Throughout, t is an hour, j a unit, r a row, b a block, s a state and k one of its moves.
"""
