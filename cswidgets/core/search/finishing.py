"""The final optimisation: every parameter, on all the data."""

from dataclasses import replace

from cswidgets.core.covariance import Process
from cswidgets.core.logdet import BOUNDS
from cswidgets.core.objective import Objective, Problem
from cswidgets.core.search.evidence import changes_by_line
from cswidgets.core.search.one_way import OneWay
from cswidgets.core.search.optimise import Optimum, optimise
from cswidgets.core.search.task import QUICK_EXACT_UP_TO, Task
from cswidgets.core.search.watch import Watch
from cswidgets.core.solvers.blocks import tiled
from cswidgets.core.solvers.choice import solvers_for
from cswidgets.core.solvers.tiling import make_tiles


def _against_turning_back(task: Task, process: Process) -> OneWay | None:
    applies = task.is_sampled and not task.inputs.is_series and task.settings.exclusivity > 0
    return OneWay.if_found(process, task.X) if applies else None


def finish(task: Task, watch: Watch, process: Process, method: str, until: float) -> Optimum:
    """Optimise all parameters on all the data as it is, by the given log determinant."""
    settings, form, n = task.settings, process.form, len(task.y)
    watch.begin(f"joint optimisation ({method})", until, process)
    solvers = (
        task.tiles if method == "tiles" else solvers_for(method, process, task.X, settings.window)
    )
    problem = Problem(task.X, task.raw_y, solvers)
    objective = Objective(form, problem, settings.exclusivity, settings.exclusivity > 0)
    is_costly = method != "tiles" and not task.is_small
    steps = settings.max_iter or (40 if is_costly else 300)
    tolerance = max(2e-4 * n, 0.02) if form.n_regimes > 1 or not task.is_small else 1e-3
    confirm = not is_costly and not task.is_sampled
    guide = replace(objective, problem=task.quick) if n > QUICK_EXACT_UP_TO else None
    objective = replace(objective, penalty=_against_turning_back(task, process))

    def run(hold_surface: bool) -> Optimum:
        moving = slice(form.surface.start if hold_surface else None)
        return optimise(objective, process.theta, steps, tolerance, watch, moving, guide, confirm)

    if method in BOUNDS:
        return run(settings.hold_surface)
    optimum = run(hold_surface=False)
    before, after = (changes_by_line(p, task.X) for p in (process, optimum.process))
    has_grown = (
        after[0] != before[0] if task.inputs.is_series else after.max() > max(before.max(), 1)
    )
    if has_grown and settings.exclusivity > 0 and (task.inputs.is_series or task.is_small):
        # The evidence did not pay for that change, which is often one round a single outlier.
        watch.begin("joint optimisation, with the changes held", until, process)
        return run(hold_surface=True)
    return optimum


def rough_out(task: Task, watch: Watch, process: Process) -> Process:
    """From a sample to all the data the surface has far to go, and crude tiles are quicker."""
    watch.begin("shaping the surface on all the data", 0.85, process)
    tiles = make_tiles(task.X, task.inputs, 64, 12)
    quick = task.objective(process.form)
    problem = Problem(task.X, task.y, tiled(task.X, task.inputs, tiles))
    rough = replace(quick, problem=problem, penalty=_against_turning_back(task, process))
    return optimise(rough, process.theta, 130, 2e-4 * len(task.y), watch, guide=quick).process
