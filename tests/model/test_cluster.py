"""Studies on a Dask cluster that each test starts on this machine."""

import os
import socket
import sys
import time
from contextlib import contextmanager

import pytest

import solvers
from relaygui.api import SceneError, Study, load_plugin, load_scenario, run_study, save_scenario, saved_results
from relaygui.cli import main
from relaygui.model.studies.running import _Run
from relaygui.model.workers import cluster
from relaygui.model.workers.cluster import Cluster, ClusterError
from tests.plugin_files import forget_designs, write_design

distributed = pytest.importorskip("distributed")


@contextmanager
def started(workers, threads=1, **settings):
    import dask

    with (
        dask.config.set(settings),
        distributed.LocalCluster(
            n_workers=workers,
            threads_per_worker=threads,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=100,
        ) as local,
        distributed.Client(local, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def client():
    with started(2, threads=2) as client:
        yield client


@pytest.fixture(autouse=True)
def no_added_methods():
    yield
    forget_designs()


def monte_carlo(*methods, draws=96):
    curves = [{"method": method} for method in methods]
    return Study.checked({"curves": curves, "monte_carlo": {"draws": draws, "fading": "rayleigh"}})


def numbers(result):
    assert result.complete and all(point.rate for point in result.points)
    return [(p.cell, p.rate, p.gap, p.outage, None if p.cdf is None else p.cdf.tolist()) for p in result.points]


def finished(*arguments, **options):
    *_, last = run_study(*arguments, **options)
    return last


def soon(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def held_tasks(client):
    return client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks))


@pytest.mark.long
def test_a_cluster_gives_the_numbers_of_a_local_run(client, scene):
    sweep = {"parameter": "noise", "start": -100, "stop": -80, "points": 3}
    random = monte_carlo("df-optimal", "af-achievable", draws=250).changed(sweep=sweep)
    for study in (random, random.changed(monte_carlo=None)):
        assert numbers(finished(scene, study, dask=client.scheduler.address)) == numbers(finished(scene, study))


@pytest.mark.long
def test_a_design_that_no_worker_can_import_travels_with_its_tasks(client, scene):
    def with_tilt(tilt):
        @solvers.own_method()
        def tilted(channels, limits):
            return channels.h.conj() + tilt * channels.z[0].conj()

        study = monte_carlo("tilted")
        there = numbers(finished(scene, study, dask=client))
        assert there == numbers(finished(scene, study))
        return there

    assert with_tilt(0.1) != with_tilt(-0.3)
    assert client.status == "running"


@pytest.mark.long
def test_a_plug_in_reaches_workers_that_lack_its_file(client, scene, tmp_path):
    design = write_design(tmp_path / "mine.py")
    load_plugin(design)
    study = monte_carlo("mine")
    expected = numbers(finished(scene, study))
    design.unlink()
    assert numbers(finished(scene, study, dask=client)) == expected
    write_design(design)
    save_scenario(scene.changed(studies=[study]), tmp_path / "scene.json")
    flags = ["--plugin", str(design), "--dask", client.scheduler.address, "--out", str(tmp_path / "out")]
    forget_designs()
    assert main(["study", str(tmp_path / "scene.json"), *flags]) == 0
    forget_designs()
    (saved,) = saved_results(load_scenario(tmp_path / "out" / "scenario.json"))
    assert numbers(saved) == expected


@pytest.mark.long
def test_a_killed_worker_changes_no_number(client, scene, tmp_path):
    fuse = tmp_path / "fuse"

    @solvers.own_method()
    def fatal_once(channels, limits):
        try:
            fuse.unlink()
        except OSError:
            return channels.h.conj()
        os._exit(1)

    study = monte_carlo("fatal_once", draws=1000)
    expected, before = numbers(finished(scene, study)), set(client.run(os.getpid).values())
    steps = run_study(scene, study, dask=client)
    next(steps)
    fuse.touch()
    *_, last = steps
    client.wait_for_workers(2)
    assert numbers(last) == expected
    assert set(client.run(os.getpid).values()) != before


@pytest.mark.long
def test_a_cancelled_study_frees_the_cluster_and_resumes_to_the_same_numbers(client, scene):
    study = monte_carlo("df-optimal", draws=2000)
    steps = run_study(scene, study, chunk=20, dask=client)
    stopped = next(steps)
    steps.close()
    soon(lambda: held_tasks(client) == 0)
    assert not stopped.points[0].finished
    resumed = finished(scene, study, chunk=20, dask=client, resume=stopped)
    assert numbers(resumed) == numbers(finished(scene, study, chunk=20))


@pytest.mark.long
def test_a_cancel_ends_the_tasks_that_are_running(client, tmp_path):
    def endless(task, progress):
        (tmp_path / "began").touch()
        try:
            while True:
                progress(0.0)
                time.sleep(0.01)
        finally:
            (tmp_path / "ended").touch()

    def cancel(_):
        if (tmp_path / "began").exists():
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        list(Cluster(client).run(endless, [0], cancel))
    soon((tmp_path / "ended").exists)


@pytest.mark.long
def test_only_a_few_tasks_are_handed_over_at_a_time(client):
    made = []
    tasks = (made.append(number) or number for number in range(100))
    arrivals = Cluster(client).run(lambda task, progress: [task**2], tasks, solvers.unwatched)
    for count, (task, square) in enumerate(arrivals):
        assert square == task**2 and len(made) - count <= 12
    assert count == 99


@pytest.mark.parametrize(("batched", "size"), [(False, 16), (True, 100)])
def test_a_long_study_of_an_own_design_is_cut_into_small_tasks(scene, batched, size):
    @solvers.own_method(batched=batched)
    def costly(channels, limits):
        return channels.h.conj()

    sizes = [len(task.draws) for task in _Run(scene, monte_carlo("costly", draws=200_000), None, ()).tasks()]
    assert sum(sizes) == 200_000 and set(sizes) == {size}


@pytest.mark.long
def test_a_worker_with_another_relaygui_or_none_is_named(scene):
    def age():
        import relaygui

        relaygui.__version__ = "0.9"

    def remove():
        sys.modules["relaygui"] = None

    with started(1) as client:
        (address,) = client.nthreads()
        for change, words in ((age, r"RelayGUI 0\.9 \(code \w+\)"), (remove, "no RelayGUI")):
            client.run(change)
            with pytest.raises(ClusterError, match=f"worker at {address} has {words}, and this is RelayGUI"):
                finished(scene, monte_carlo("df-optimal"), dask=client)


@pytest.mark.long
def test_a_design_that_kills_every_worker_stops_the_study(scene):
    @solvers.own_method()
    def fatal(channels, limits):
        os._exit(1)

    with (
        started(1, **{"distributed.scheduler.allowed-failures": 1}) as client,
        pytest.raises(ClusterError, match="ended several Dask workers"),
    ):
        finished(scene, monte_carlo("fatal", draws=2), dask=client)


@pytest.mark.long
def test_a_study_waits_for_a_first_worker_and_says_so(scene, caplog):
    study = monte_carlo("df-optimal")
    with started(0) as client:
        result = finished(scene, study, lambda _: client.cluster.scale(1), dask=client)
    assert numbers(result) == numbers(finished(scene, study))
    assert caplog.text.count("no workers") == 1


@pytest.mark.long
def test_the_command_keeps_its_results_when_the_scheduler_is_lost_and_resumes_them(
    client, scene, tmp_path, capsys, monkeypatch
):
    study, saved = monte_carlo("df-noise-null", draws=20_000), tmp_path / "first" / "scenario.json"
    save_scenario(scene.changed(studies=[study]), tmp_path / "scene.json")
    with started(1) as doomed, monkeypatch.context() as patch:
        add = _Run.add

        def add_and_lose(*arguments):
            if has_results := add(*arguments):
                doomed.cluster.close()
            return has_results

        patch.setattr(_Run, "add", add_and_lose)
        address = doomed.scheduler.address
        assert main(["study", str(tmp_path / "scene.json"), "--dask", address, "--out", str(saved.parent)]) == 1
    assert "scheduler was lost, or the cluster was restarted. Keeping the results so far." in capsys.readouterr().err
    assert [result.complete for result in saved_results(load_scenario(saved))] == [False]
    address = client.scheduler.address
    assert main(["study", str(saved), "--resume", "--dask", address, "--out", str(tmp_path / "second")]) == 0
    (result,) = saved_results(load_scenario(tmp_path / "second" / "scenario.json"))
    assert numbers(result) == numbers(finished(scene, study))


@pytest.fixture
def command(scene, tmp_path, capsys):
    save_scenario(scene.changed(studies=[monte_carlo("df-optimal")]), tmp_path / "scene.json")

    def run(*flags):
        code = main(["study", str(tmp_path / "scene.json"), "--out", str(tmp_path / "out"), *flags])
        assert not list(tmp_path.glob("out/*"))
        return code, capsys.readouterr().err

    return run


@pytest.mark.long
@pytest.mark.parametrize("listens", [False, True])
def test_a_port_with_no_scheduler_gets_a_message(command, monkeypatch, listens):
    monkeypatch.setattr(cluster, "_CONNECT_S", 1)
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if listens:
            port.listen()
        address = f"tcp://127.0.0.1:{port.getsockname()[1]}"
        code, said = command("--dask", address)
    assert code == 1 and f"No Dask scheduler answered at {address}" in said and "Traceback" not in said


def test_a_missing_dask_is_named_with_its_remedy(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    code, said = command("--dask", "unused")
    assert code == 1 and "Dask is not installed" in said and '".[dask]"' in said


@pytest.mark.parametrize("address", ["", "8786", "no port", 8786])
def test_what_is_no_address_is_refused(scene, address):
    with pytest.raises(SceneError, match="address with its port"):
        finished(scene, monte_carlo("df-optimal"), dask=address)


def test_flags_that_cannot_be_met_are_refused(command):
    code, said = command("--dask", "unused", "--workers", "2")
    assert code == 2 and "Give only one" in said
    code, said = command("--resume")
    assert code == 2 and "nothing to resume" in said
