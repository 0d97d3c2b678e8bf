"""Spread the regions' work over this machine's cores, or over a Dask cluster."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Any

from prefect.task_runners import TaskRunner
from threadpoolctl import threadpool_limits

from flows.analysis.regional import analyse_region
from flows.errors import InputError, RunError
from flows.inputs.region import RegionInputs
from flows.service.night import tasks
from flows.steps.publish import OpenRun, about
from flows.steps.workers import Workers
from storage.results.runs import RegionResult

_FEW_REGIONS, _REGIONS_A_TASK = 4, 100

Results = Iterator[RegionResult | BaseException]


def on_workers(workers: Workers, run: OpenRun, inputs: Sequence[RegionInputs]) -> Results:
    """The work starts at once. The workers know nothing of Prefect, so each task here waits for its results."""
    results = workers.map(partial(analyse_region, settings=run.settings, scenarios=run.scenarios), inputs)
    return _in_tasks(run.database.disease, inputs, results)


def _in_tasks(
    disease: str, inputs: Sequence[RegionInputs], results: Iterator[RegionResult | Exception]
) -> Results:
    """Recording a task takes longer than analysing a weekly region, so many of those share one."""
    is_many = len(inputs) > _FEW_REGIONS and all(each.step.is_weekly for each in inputs)
    size = _REGIONS_A_TASK if is_many or len(inputs) > _REGIONS_A_TASK else 1
    for start in range(0, len(inputs), size):
        first, last = inputs[start].region, inputs[start : start + size][-1].region
        name = first if first == last else f"{first} to {last}"
        if size == 1:
            yield tasks.analyse(tasks.label(disease, name), partial(next, results), return_state=True).result(
                raise_on_failure=False
            )
        else:
            yield from tasks.analyse_many(tasks.label(disease, name), lambda: list(islice(results, size)))
        tasks.tell(about(disease, f"Analysed {name} ({min(start + size, len(inputs))} of {len(inputs)})"))


def on_dask(address: str, run: OpenRun, inputs: Sequence[RegionInputs]) -> Results:
    with _dask_runner(address) as runner:
        futures = [
            runner.submit(
                tasks.analyse,
                {
                    "name": tasks.label(run.database.disease, each.region),
                    "work": partial(_with_one_thread, each, run.settings, run.scenarios),
                },
            )
            for each in inputs
        ]
        for number, (each, future) in enumerate(zip(inputs, futures, strict=True), start=1):
            yield future.result(raise_on_failure=False)
            tasks.tell(about(run.database.disease, f"Analysed {each.region} ({number} of {len(inputs)})"))


def _with_one_thread(*arguments: Any) -> RegionResult:
    # With more threads, sums would depend on the worker's number of cores.
    threadpool_limits(1)
    return analyse_region(*arguments)


def _dask_runner(address: str) -> TaskRunner[Any]:
    try:
        from distributed import Client
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise InputError(
            'dask_address needs the Dask extra. In the checkout: pip install ".[dask]"'
        ) from None
    try:
        with Client(address, timeout=10, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=60)
    except (OSError, ValueError) as error:
        raise RunError(f"No Dask workers at {address}. Start the cluster, or unset dask_address.") from error
    return DaskTaskRunner(address=address)
