import os
import shutil
import site
import subprocess
import sys
import tempfile
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path

import pytest
from hypothesis import settings

pytest.register_assert_rewrite("tests.execution.support")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

# Ray and the AWS clients contact outside addresses unless all of this is set before they start.
_home = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
Path(_home.name, "ray_bootstrap_config.yaml").write_text("{}")
for name in [name for name in os.environ if name.startswith("AWS_") or name == "RAY_ADDRESS"]:
    del os.environ[name]
os.environ["COLUMNS"] = ""  # readline sets it for child processes, which would wrap their text
os.environ.update(
    PYTHONUSERBASE=site.getuserbase(),
    HOME=_home.name,
    RAY_USAGE_STATS_ENABLED="0",
    RAY_USAGE_STATS_REPORT_URL="disabled",
    RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER="0",
    AWS_EC2_METADATA_DISABLED="true",
    AWS_DEFAULT_REGION="us-east-1",
    AWS_ENDPOINT_URL="http://127.0.0.1:9",
    AWS_ACCESS_KEY_ID="dummy",
    AWS_SECRET_ACCESS_KEY="dummy",
)


def pytest_unconfigure():
    _home.cleanup()


_S3_SERVER = """
import sys
from moto.server import ThreadedMotoServer

server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
server.start()
print(server.get_host_and_port()[1], flush=True)
sys.stdin.read()
"""


@pytest.fixture(scope="session")
def s3_port():
    """Moto's server on loopback. It ends when its standard input closes."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", _S3_SERVER], **pipes) as server:
        yield int(server.stdout.readline())


@pytest.fixture
def s3_bucket(s3_port, monkeypatch):
    """An empty bucket, which this process and its children reach as s3://bucket."""
    for method, path in (("POST", "/moto-api/reset"), ("PUT", "/bucket")):
        with closing(HTTPConnection("127.0.0.1", s3_port)) as connection:
            connection.request(method, path)
            assert connection.getresponse().status == 200
    monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{s3_port}")
    return "s3://bucket"


@pytest.fixture
def inline(monkeypatch):
    """Makes the local backend run tasks in this process, and keeps a list of their pieces."""
    from lfpstudy.execution import driver
    from tests.execution.support import InlineBackend

    backend = InlineBackend()
    monkeypatch.setattr(driver, "local_backend", lambda workers: backend)
    return backend


@pytest.fixture(scope="session")
def clean(tmp_path_factory):
    """The folder of an undisturbed run of `support.STUDY`. Copy it before changing it."""
    from lfpstudy import run
    from tests.execution.support import STUDY

    folder = tmp_path_factory.mktemp("clean")
    run(STUDY, folder, workers=1, progress=False)
    return folder


@pytest.fixture(scope="session")
def clean_auto(tmp_path_factory):
    """The same for `support.AUTO`."""
    from lfpstudy import run
    from tests.execution.support import AUTO

    folder = tmp_path_factory.mktemp("auto")
    run(AUTO, folder, workers=1, progress=False)
    return folder


@pytest.fixture
def auto_copy(clean_auto, tmp_path):
    return shutil.copytree(clean_auto, tmp_path / "copy")


@pytest.fixture
def launch(tmp_path):
    """Starts Python with some arguments, and afterwards ends whatever is left of it."""
    from tests.execution.support import Program

    programs = []

    def launch(*arguments, **options):
        programs.append(Program(arguments, tmp_path / f"output-{len(programs)}", **options))
        return programs[-1]

    yield launch
    for program in programs:
        program.end()
