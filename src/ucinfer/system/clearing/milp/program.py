"""A Pyomo model compiled to the arrays that MILP solvers take."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ucinfer.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise cost @ x subject to row_low <= matrix @ x <= row_high and low <= x <= high.

    A solver may stop at a solution that it has shown to be within the share `gap` of the optimum,
    and may skip what costs more than `cutoff`.
    """

    cost: Floats
    low: Floats
    high: Floats
    integer: Bools
    matrix: sparse.csc_array
    row_low: Floats
    row_high: Floats
    gap: float = 0.0
    cutoff: float = np.inf


def compile_model(model: Any) -> tuple[Program, dict[str, Ints]]:
    """The program, and each Pyomo variable's column numbers (flat; -1 for one in no row)."""
    import pyomo.environ as pyo
    from pyomo.repn.plugins import standard_form

    form = standard_form.LinearStandardFormCompiler().write(
        model, format=standard_form.StandardFormFormat.MIXED_STANDARD_FORM
    )
    sense = np.array([int(row[1]) for row in form.rows])
    rhs = np.array(form.rhs, dtype=float)
    program = Program(
        cost=form.c.toarray().sum(axis=0).astype(float),
        low=np.array([-np.inf if v.lb is None else v.lb for v in form.columns], dtype=float),
        high=np.array([np.inf if v.ub is None else v.ub for v in form.columns], dtype=float),
        integer=np.array([v.is_integer() for v in form.columns]),
        matrix=sparse.csc_array(form.A, dtype=float),
        row_low=np.where(sense <= 0, rhs, -np.inf),
        row_high=np.where(sense >= 0, rhs, np.inf),
    )
    column = {id(variable): k for k, variable in enumerate(form.columns)}
    return program, {
        variable.name: np.array([column.get(id(entry), -1) for entry in variable.values()])
        for variable in model.component_objects(pyo.Var)
    }
