from importlib.util import find_spec

import pytest

# QGIS has a Python of its own, which lacks the engine's libraries, and the other way round.
if find_spec("pytest_qgis") is None:
    from hypothesis import HealthCheck, settings
    from hypothesis.internal.conjecture import providers

    # Hypothesis mixes in constants from the modules loaded so far, which differ from run to run.
    providers._get_local_constants = lambda: providers._local_constants
    settings.register_profile(
        "seeded", derandomize=True, deadline=None, max_examples=30, database=None,
        suppress_health_check=list(HealthCheck),
    )  # fmt: skip
    settings.load_profile("seeded")
    collect_ignore = ["qgis_side"]

    def pytest_terminal_summary(terminalreporter):
        terminalreporter.write_line("tests/qgis_side is not part of this run: `make test-qgis`.")

    @pytest.fixture
    def clock():
        from clock import installed

        with installed() as found:
            yield found

    @pytest.fixture
    def real_clock(monkeypatch):
        """For links that `clock` cannot drive. Pauses are short, and nobody gives up."""
        from fleetcover.vehicle_link import stand_in, transfer, transport, upload, vetting

        for module, name, seconds in (
            (stand_in, "BEAT_S", 0.1),
            (upload, "LISTEN_S", 0.3),
            (stand_in, "GIVE_UP_S", 120),
            (transfer, "PATIENCE_S", 120),
            (transfer, "TIMEOUT_S", 20),
            (transport, "CONNECT_S", 120),
            (upload, "SILENCE_S", 120),
            (vetting, "HEARTBEAT_WAIT_S", 120),
        ):
            monkeypatch.setattr(module, name, seconds)
