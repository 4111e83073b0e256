import os
import subprocess
import sys
import zipfile

from tests.support.commands import COMMAND, ROOT
from tests.support.needs import need


def test_the_wheel_runs_outside_the_checkout_with_its_presets(tmp_path):
    need("a package index")  # for the build back end
    subprocess.run([sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, ROOT], check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name.split("/")[0] for name in wheel.namelist() if ".dist-info" not in name} == {"monitor", "kernels"}
        assert "monitor/py.typed" in wheel.namelist()
        wheel.extractall(tmp_path / "site")
    preset = tmp_path / "site/monitor/settings/presets/recession.yaml"
    preset.write_text(preset.read_text().replace("expansion", "packaged"))  # to tell it from the checkout's
    command = [*COMMAND, "check", ROOT / "config/example.yaml"]
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    assert "recession, packaged" in subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)
