from importlib.util import find_spec

# QGIS has a Python of its own, which lacks the engine's libraries, and the other way round.
if find_spec("pytest_qgis") is None:
    from hypothesis import HealthCheck, settings

    settings.register_profile(
        "seeded", derandomize=True, deadline=None, max_examples=30, database=None,
        suppress_health_check=list(HealthCheck),
    )  # fmt: skip
    settings.load_profile("seeded")
    collect_ignore = ["qgis_side"]

    def pytest_terminal_summary(terminalreporter):
        terminalreporter.write_line("tests/qgis_side is not part of this run: `make test-qgis`.")
