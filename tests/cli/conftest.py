import pytest


@pytest.fixture
def panel(run, tmp_path):
    """A file of 120 simulated months."""
    (tmp_path / "panel.csv").write_text(run("simulate", "dgp1", "--periods", 120).out)
    return tmp_path / "panel.csv"
