import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest

from regress import Cancelled, Job
from regress.core.workers import Workers
from regress.fitting.result import INTERRUPTED
from regress.fitting.review import UNCHECKED
from tests.fitting.computed import KIJ, bubble_points

RECIPE = {"name": "lab", "start": "pr", "data": [{"tag": "lab"}], "vary": {KIJ: {"start": -0.05}}}
STAGED = RECIPE | {"stage": [{"name": "cold", "vary": KIJ, "T_K": [300, 360]}]}


@pytest.fixture(scope="module")
def frame():
    rows = [(*p.components, p.get("T"), p.get("P") / 1e6, p.get("x1"), p.source) for p in bubble_points(8, sources=2)]
    return pd.DataFrame(rows, columns=["component_1", "component_2", "T_K", "P_MPa", "x1", "source"])


@pytest.fixture
def lab(bench, frame):
    bench.import_data(frame, tags="lab")
    return bench


@pytest.fixture
def ctrl_c():
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background ignores it
    yield lambda: signal.raise_signal(signal.SIGINT)
    assert signal.signal(signal.SIGINT, earlier) is signal.default_int_handler


def cancelling(when):
    job = Job(lambda event: when(event) and job.cancel())
    return job


def first_step(event):
    return event.iteration == 1


def test_a_fit_tells_its_stage_iteration_and_objective_as_fields(lab):
    events = []
    with Job(events.append):
        fit = lab.fit(STAGED)
    steps = [event for event in events if event.phase == "fitting"]
    assert list(dict.fromkeys(event.stage for event in steps)) == ["cold", None]
    together = [event for event in steps if not event.stage]
    assert [event.iteration for event in together] == list(range(len(together)))
    assert together[-1].iteration + fit.outcome.stages[0].iterations == fit.outcome.iterations
    assert together[-1].objective == pytest.approx(fit.outcome.objective_end)
    assert all(0 <= event.share <= 1 for event in events)
    assert (events[0].phase, events[-1].phase) == ("solving", "reviewing")


def test_a_fit_that_another_thread_cancels_is_stored_checked_and_can_go_on(lab):
    arrived, cancelled = threading.Event(), threading.Event()

    def pause(event):
        if first_step(event):
            arrived.set()
            assert cancelled.wait(60)

    def work():
        with job:
            return lab.fit(RECIPE)

    with ThreadPoolExecutor(1) as thread:
        job = Job(pause)
        future = thread.submit(work)
        assert arrived.wait(60)
        job.cancel()
        cancelled.set()
    stopped = future.result()
    assert (stopped.status, lab.stored_fit("lab").status) == ("stopped", "stopped")
    assert stopped.outcome.iterations == 1
    assert INTERRUPTED in stopped.warnings and UNCHECKED not in stopped.warnings
    assert stopped.outcome.objective_end < 0.5 * stopped.outcome.objective_start
    assert lab.refit("lab").status == "converged"
    with job, pytest.raises(Cancelled):
        lab.fit(RECIPE)
    assert len(lab.fits()) == 2


def test_a_fit_that_is_cancelled_before_its_first_step_is_stored_and_a_second_cancel_ends_its_check(lab):
    with cancelling(lambda event: True):
        fit = lab.fit(RECIPE)
    assert (fit.id, fit.status, fit.parameters["value"][KIJ]) == (1, "stopped", -0.05)
    assert UNCHECKED in fit.warnings


def test_a_refit_that_is_cancelled_after_its_minimum_is_kept_and_says_what_it_lacks(lab):
    recipe = {
        "name": "w",
        "start": "pr",
        "data": [{"kind": "saturation", "components": ["propane"], "T_K": [250, 300]}],
    }
    first = lab.fit(recipe | {"vary": {"omega[propane]": {}}})
    lab.exclude(first.after.points[0].id, reason="trial")
    with cancelling(lambda event: event.phase == "reviewing"):
        second = lab.refit(first)
    assert (second.id, second.status) == (2, "converged")
    assert any("outside the fit were not compared" in warning for warning in second.warnings)


def test_a_listener_that_fails_loses_no_progress(lab):
    def fail(text, share):
        if next(calls):
            raise ZeroDivisionError

    calls = iter([False, True])
    with pytest.raises(ZeroDivisionError) as raised:
        lab.fit(RECIPE, progress=fail)
    assert "stored" in raised.value.__notes__[0]
    stored = lab.stored_fit("lab")
    assert stored.status == "stopped"
    assert stored.outcome.objective_end < 0.5 * stored.outcome.objective_start


def test_progress_gets_texts_and_its_keyboard_interrupt_stops_a_fit_but_passes_through_an_analysis(lab):
    texts = []

    def interrupt(text, share):
        texts.append(text)
        if len(texts) == 2:
            raise KeyboardInterrupt

    assert lab.fit(STAGED, progress=interrupt).status == "stopped"
    assert [text.rpartition(" ")[0] for text in texts[:2]] == ["cold: objective"] * 2
    texts.clear()
    with pytest.raises(KeyboardInterrupt):
        lab.bootstrap("lab", samples=4, workers=1, progress=interrupt)
    assert texts == ["0 of 4", "1 of 4"]
    assert lab.stored_fit("lab").analyses.bootstrap is None


def test_ctrl_c_pressed_twice_within_a_step_still_keeps_the_fit(lab, ctrl_c):
    with Job(lambda event: first_step(event) and (ctrl_c(), ctrl_c())):
        fit = lab.fit(RECIPE)
    assert (fit.id, fit.status) == (1, "stopped")


def test_other_work_reports_its_phase_and_leaves_nothing_when_cancelled(lab, frame):
    fit, before = lab.fit(RECIPE), len(lab.points())
    works = [
        ("solving", lambda: lab.evaluate("pr", dataset="pipkin-1961")),
        ("importing", lambda: lab.import_data(frame.assign(T_K=300.0))),
        ("solving", lambda: lab.predict(frame, "pr", solve="P", output="out.csv")),
        ("comparing", lambda: lab.compare("pr", "srk", tag="lab")),
        ("validating", lambda: lab.validate(fit, folds=2, workers=1)),
        ("validating", lambda: lab.validate(fit, linear=True)),
        ("resampling", lambda: lab.bootstrap(fit, samples=4, workers=1)),
        ("profiling", lambda: lab.profile(fit, workers=1)),
        ("reproducing", lambda: lab.reproduce("pipkin-1961", tables="IX", output="out.pdf")),
        ("reporting", lambda: lab.report(fit, "out.pdf")),
        ("reporting", lambda: lab.write_tables(fit, "out")),
        ("fitting", lambda: lab.problem(RECIPE | {"errors_in_variables": True})),
    ]
    for phase, work in works:
        with cancelling(lambda event, phase=phase: event.phase == phase), pytest.raises(Cancelled):
            work()
    assert [path.name for path in Path().iterdir()] == ["regress.db"]
    assert not any(vars(lab.stored_fit(fit.id).analyses).values())
    assert (len(lab.points()), len(lab.fits())) == (before, 1)


def test_a_cold_solve_ends_at_the_block_where_it_is_cancelled(bench):
    events = []
    with cancelling(lambda event: events.append(event) or event.done == 1), pytest.raises(Cancelled):
        bench.evaluate("pr", dataset="pipkin-1961")
    assert [event.done for event in events] == [0, 1]
    assert events[0].total > 2


def test_a_cancelled_demonstration_keeps_its_fit_and_writes_no_report(bench, monkeypatch):
    monkeypatch.setattr("regress.workbench.reports.FITS", Path())
    Path("demo").mkdir()
    data = 'dataset = "pipkin-1961"\ncomponents = ["methane", "propane"]'
    Path("demo/1.toml").write_text(
        f'name = "one"\nstart = "pr"\n[[data]]\n{data}\n[vary]\n"kij[methane,propane]" = {{}}'
    )
    job = cancelling(lambda event: (event.recipe, event.steps, event.iteration) == ("1.toml", 2, 1))
    with job, pytest.raises(Cancelled):
        bench.demo("out")
    assert list(bench.fits()["status"]) == ["stopped"]
    assert not Path("out").exists()


def test_a_cancel_waits_for_no_task_and_withdraws_those_in_the_queue():
    released, begun = threading.Event(), []

    def task(shared, number):
        begun.append(number)
        job.cancel()
        assert released.wait(60)

    with ThreadPoolExecutor(1) as thread:
        with Job() as job, pytest.raises(Cancelled):
            Workers(thread).map("resampling", task, None, range(5))
        released.set()
    assert begun == [0]
