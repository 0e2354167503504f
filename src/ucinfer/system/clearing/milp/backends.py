"""CBC and HiGHS, in process and on one thread, behind one signature."""

import time
from collections.abc import Callable

import numpy as np
from scipy import sparse

from ucinfer.arrays import Floats
from ucinfer.system.clearing.milp.program import Program
from ucinfer.system.clearing.outcome import Status

# Takes a program and a time limit in seconds; gives a status, and the solution if there is one.
ProgramSolver = Callable[[Program, float], tuple[Status, Floats | None]]
_TOLERANCE = 1e-5

# The tight model's search tree is small, so these cost more than they save.
_HIGHS_TUNING = {
    "output_flag": False,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
}


def solve_with_highs(program: Program, seconds: float) -> tuple[Status, Floats | None]:
    """(status, x or None) within `seconds`. With a `gap`, a solution is only `feasible`."""
    import highspy

    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = program.matrix.shape
    lp.col_cost_ = program.cost
    lp.col_lower_ = program.low
    lp.col_upper_ = program.high
    lp.row_lower_ = program.row_low
    lp.row_upper_ = program.row_high
    lp.a_matrix_.start_ = program.matrix.indptr
    lp.a_matrix_.index_ = program.matrix.indices
    lp.a_matrix_.value_ = program.matrix.data
    kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
    lp.integrality_ = [kinds[flag] for flag in program.integer.tolist()]

    highs = highspy.Highs()
    error = highspy.HighsStatus.kError
    # Older versions lack some of these, which only make it faster.
    for name, value in _HIGHS_TUNING.items():
        highs.setOptionValue(name, value)
    required = {
        "mip_rel_gap": program.gap,
        "time_limit": float(seconds),
        "threads": 1,
        "objective_bound": program.cutoff,
    }
    if error in [*(highs.setOptionValue(*pair) for pair in required.items()), highs.passModel(lp)]:
        return "failed", None
    if highs.run() == error:
        # The first use of HiGHS in a process fixes its number of threads, and 0 accepts that.
        highs.setOptionValue("threads", 0)
        if highs.run() == error:
            return "failed", None
    status = highs.getModelStatus()
    solution = highs.getSolution()
    if status == highspy.HighsModelStatus.kInfeasible:
        return "infeasible", None
    if not solution.value_valid:
        return "failed", None
    proven = status == highspy.HighsModelStatus.kOptimal and not program.gap
    return "optimal" if proven else "feasible", np.array(solution.col_value)


def solve_with_cbc(program: Program, seconds: float) -> tuple[Status, Floats | None]:
    """(status, x or None) within `seconds`. It ignores the program's `gap` and `cutoff`."""
    from cylp.cy import CyClpSimplex, CyCoinPackedMatrix

    entries = program.matrix.tocoo()
    rows = entries.row.astype(np.int32)
    columns = entries.col.astype(np.int32)
    simplex = CyClpSimplex()
    simplex.logLevel = 0
    simplex.loadProblem(
        CyCoinPackedMatrix(True, rows, columns, entries.data),
        program.low,
        program.high,
        program.cost,
        program.row_low,
        program.row_high,
    )
    simplex.copyInIntegerInformation(program.integer.astype(np.uint8))
    cbc = simplex.getCbcModel()
    cbc.logLevel = 0
    cbc.maximumSeconds = seconds
    began = time.monotonic()
    cbc.solve()
    # CBC can call a model infeasible, or solved, when the clock cut its preprocessing short.
    in_time = time.monotonic() - began < seconds
    if in_time and cbc.status in ("relaxation infeasible", "problem proven infeasible"):
        return "infeasible", None
    if in_time and cbc.status == "solution":
        return "optimal", cbc.primalColumnSolution
    if cbc.solutionCount > 0:
        return "feasible", cbc.primalColumnSolution
    return "failed", None


PROGRAM_SOLVERS: dict[str, ProgramSolver] = {"cbc": solve_with_cbc, "highs": solve_with_highs}


def solve_program(
    solver_name: str, program: Program, seconds: float
) -> tuple[Status, Floats | None]:
    """(status, x or None). No x is returned that breaks the program, whatever the solver says.

    Solvers get no empty row or column: cylp sizes the matrix by its last entry, and would drop
    them. An empty row is a constraint all the same, such as the balance of an island without units.
    """
    entries = program.matrix != 0
    rows = entries.sum(axis=1) > 0
    columns = entries.sum(axis=0) > 0
    if np.any((program.row_low[~rows] > _TOLERANCE) | (program.row_high[~rows] < -_TOLERANCE)):
        return "infeasible", None
    nonempty = Program(
        program.cost[columns],
        program.low[columns],
        program.high[columns],
        program.integer[columns],
        sparse.csc_array(program.matrix[:, columns][rows]),
        program.row_low[rows],
        program.row_high[rows],
        program.gap,
        program.cutoff,
    )
    status, found = PROGRAM_SOLVERS[solver_name](nonempty, seconds)
    if found is None:
        return status, None
    x = np.where(program.cost < 0, program.high, program.low)
    x[columns] = found
    return (status, x) if _satisfies(program, x) else ("failed", None)


def _satisfies(program: Program, x: Floats) -> bool:
    """To within a tolerance that grows with each row's terms, as the solvers scale rows."""
    activity = program.matrix @ x
    size = 1 + abs(program.matrix) @ np.maximum(np.abs(x), 1)
    excess = [(program.row_low - activity) / size, (activity - program.row_high) / size]
    excess += [program.low - x, x - program.high, np.abs(x - x.round())[program.integer]]
    return bool(np.concatenate(excess).max() <= _TOLERANCE)
