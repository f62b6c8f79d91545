"""Why the closures rank as they do: four measurements of the same response, side by side."""

from typing import Any

import numpy as np
from scipy.integrate import cumulative_trapezoid

from lrclosure import netcdf, plotting
from lrclosure.arrays import Array
from lrclosure.closures.closure import load_closure
from lrclosure.models.lorenz96 import TwoScale
from lrclosure.response.blending import blend
from lrclosure.study.figures.curves import pictures
from lrclosure.study.lorenz96.inputs import load_two_scale, regime_of
from lrclosure.study.lorenz96.regime import regime_title
from lrclosure.study.task import Task

_NAMES = ("directly perturbed", "quasi-Gaussian", "tangent map", "blended", "probed closure")
_LINES = {name: line | {"label": name} for name, line in zip(_NAMES, plotting.LINES, strict=False)}


def _accumulated(model: TwoScale, impulse: Array, lag: Array) -> Array:
    """The first column of L R L^T, with R integrated up to each lag."""
    forced_block = sum(np.roll(impulse, j, axis=-1) for j in range(model.fast_per_slow))
    return cumulative_trapezoid(forced_block @ model.L.T, lag, axis=0, initial=0)


def plot_response_methods(task: Task) -> None:
    model, tolerance = load_two_scale(task), task.settings.blended.tolerance
    response, tangent, direct = (
        netcdf.read(task.inputs[k]) for k in ("response", "tangent", "perturbed")
    )
    lag, short = response["lag"], tangent["lag"]
    impulse = blend(response["lagged_covariance"], tangent["response"], tolerance)
    groups = direct["response"] @ model.L.T
    margin = 2 * groups.std(axis=0, ddof=1) / np.sqrt(len(groups))
    columns = {
        "directly perturbed": groups.mean(axis=0),
        "quasi-Gaussian": _accumulated(model, impulse.gaussian, lag),
        "tangent map": _accumulated(model, tangent["response"].mean(axis=0), short),
        "blended": _accumulated(model, impulse.blended, lag),
    }
    with plotting.figure(pictures(task), 5.8) as sheet:
        (growth, error), (column, uniform) = sheet.subplots(2, 2)
        for name, values in columns.items():
            growth.plot(short, values[: len(short), 0], **_LINES[name])
        centre = columns["directly perturbed"][:, 0]
        growth.fill_between(short, centre - margin[:, 0], centre + margin[:, 0], color="0.85")
        top = 1.4 * max(centre.max(), columns["quasi-Gaussian"][:, 0].max())
        growth.set(
            title="(a) response of the forced site", ylabel="diagonal of $L R L^T$", ylim=(0, top)
        )

        error.semilogy(short[1:], impulse.tangent_error[1:], **_LINES["tangent map"])
        error.axhline(tolerance, color="0.4", linewidth=0.6)
        error.set(title="(b) sampling error of the tangent map", ylabel="relative to the impulse")
        error.text(
            short[impulse.switch],
            0.04,
            " tangent map unusable",
            transform=error.get_xaxis_transform(),
        )
        for axes in growth, error:
            axes.axvspan(
                short[impulse.switch], short[-1], color=plotting.VERMILION, alpha=0.08, linewidth=0
            )
            axes.set(xlabel="response time, in fast time", xlim=(0, short[-1]))

        middle = model.slow.sites // 2
        offsets = np.arange(model.slow.sites) - middle
        for name in "directly perturbed", "quasi-Gaussian", "blended":
            column.plot(
                offsets, np.roll(columns[name][len(short) - 1], middle), marker=".", **_LINES[name]
            )
        column.set(
            title=f"(c) response of every site at time {short[-1]:g}",
            xlabel="sites from the forced one",
            ylabel="column of $L R L^T$",
        )
        column.locator_params(axis="x", integer=True)

        _plot_uniform(uniform, task, model, response, direct, columns)
        sheet.suptitle(regime_title(regime_of(task).name))
        handles = [*growth.get_legend_handles_labels()[0], uniform.lines[-1]]
        sheet.legend(handles=handles, loc="outside lower center", ncols=5)


def _plot_uniform(
    axes: Any, task: Task, model: TwoScale, response: Any, direct: Any, columns: dict[str, Array]
) -> None:
    x = direct["uniform_x"]
    axes.plot(
        x, -model.lambda_y * direct["steady_mean"], marker=".", **_LINES["directly perturbed"]
    )
    for name in "quasi-Gaussian", "blended":
        slope = model.lambda_x * columns[name][-1].sum() / model.fast_per_slow
        mean = response["mean"][0] + slope * (x - response["x_star"])
        axes.plot(x, -model.lambda_y * mean, **_LINES[name])
    probed = load_closure(task.inputs["probed"])(np.outer(x, np.ones(model.slow.sites)))
    axes.plot(x, probed[:, 0], **_LINES["probed closure"])
    axes.set(
        title="(d) steady response to a uniform slow state",
        xlabel="x at every site",
        ylabel="mean coupling term",
    )
