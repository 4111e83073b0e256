"""What can be checked without a container engine, a cluster or Grafana."""

import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import kubernetes_validate
import pytest
import typer.main
import yaml

import monitor.cli
from monitor import __version__
from monitor.settings.loading import load_service
from tests.deploy.alerting import DEPLOY, succeeds
from tests.support.commands import ROOT

DOCKERFILE = (ROOT / "Dockerfile").read_text()
MANIFESTS = list(yaml.safe_load_all((DEPLOY / "kubernetes/regime-monitor.yaml").read_text()))


@pytest.fixture(scope="module")
def services():
    return yaml.safe_load(succeeds("docker-compose", "--file", DEPLOY / "compose/compose.yaml", "config"))["services"]


def test_the_compose_stack_is_pinned_bound_to_loopback_and_mounts_what_exists(services):
    assert set(services) == {"kafka", "monitor", "feed", "prometheus", "alertmanager", "grafana"}
    for service in services.values():
        assert "build" in service or re.search(r":v?\d+\.\d+\.\d+$", service["image"])
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ()))
        assert all(Path(volume.split(":")[0]).exists() for volume in service["volumes"] if volume.startswith("/"))


def test_the_services_name_each_other_rightly(services):
    files = DEPLOY / "prometheus/prometheus.yml", DEPLOY / "grafana/provisioning/datasources/prometheus.yml"
    addresses = {found for file in files for found in re.findall(r"([a-z]+):(\d{4})\b", file.read_text())}
    assert {name for name, _ in addresses} == {"monitor", "alertmanager", "prometheus"}
    assert all(f":{port}:{port}" in services[name]["ports"][0] for name, port in addresses)


def test_the_shipped_command_lines_and_configurations_are_valid(services):
    (pod,) = MANIFESTS[0]["spec"]["template"]["spec"]["containers"]
    image = yaml.safe_load(re.search(r"^CMD (.*)", DOCKERFILE, re.MULTILINE)[1])
    unit = re.search(r"ExecStart=\S+ (.*)", (DEPLOY / "systemd/regime-monitor.service").read_text())[1].split()
    commands = typer.main.get_command(monitor.cli.app).commands
    for name, *arguments in pod["args"], image, unit, services["feed"]["command"]:
        assert commands[name].make_context(name, arguments).params["config"]
    assert load_service(DEPLOY / "kubernetes/monitor.yaml").monitors


@pytest.mark.parametrize("manifest", MANIFESTS, ids=lambda manifest: manifest["kind"])
def test_the_kubernetes_manifests_fit_their_schemas(manifest):
    kubernetes_validate.validate(manifest, "1.33", strict=True)


def test_the_kubernetes_image_is_of_this_version():
    assert yaml.safe_load((DEPLOY / "kubernetes/kustomization.yaml").read_text())["images"][0]["newTag"] == __version__


def test_the_image_is_given_all_that_the_wheel_is_built_from():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    copied = {name for names in re.findall(r"^COPY (\w.*) \S+$", DOCKERFILE, re.MULTILINE) for name in names.split()}
    assert copied >= {project["project"]["readme"], *wheel["packages"], *wheel["force-include"]}
    assert copied == set(re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE))


def test_the_images_cache_is_read_and_never_written(tmp_path):
    (tmp_path / "kernel.py").write_text("import numba\n@numba.njit(cache=True)\ndef twice(x): return 2 * x\n")

    def run(code, **environment):
        command = [sys.executable, "-B", "-c", f"from kernel import twice; {code}"]
        return subprocess.check_output(command, cwd=tmp_path, env=os.environ | environment, text=True)

    run("twice(1)", NUMBA_CACHE_DIR="")
    baked = {path: path.read_bytes() for path in (tmp_path / "__pycache__").iterdir()}
    locator = re.search(r"NUMBA_CACHE_LOCATOR_CLASSES=(\S+)", DOCKERFILE)[1]
    code = "print(twice(1), twice(1.5), twice.stats.cache_hits.total())"
    assert run(code, PYTHONPATH=str(DEPLOY / "image"), NUMBA_CACHE_LOCATOR_CLASSES=locator) == "2 3.0 1\n"
    assert {path: path.read_bytes() for path in (tmp_path / "__pycache__").iterdir()} == baked


def test_missing_packages_are_named_where_they_cannot_be_installed(tmp_path):
    (tmp_path / "id").symlink_to("/usr/bin/id")
    command = [ROOT / "tools/need-packages", "id", "promtool", "prometheus", "mvn"]
    done = subprocess.run(command, env={"PATH": str(tmp_path)}, capture_output=True, text=True, check=False)
    assert done.returncode == 1
    assert done.stderr.endswith("--no-install-recommends prometheus maven\n")
