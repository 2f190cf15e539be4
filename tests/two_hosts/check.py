"""What a researcher does with jobs/machines.yaml, from the laptop that hosts.sh makes."""

import json
import os
import platform
import re
import shlex
import shutil
import socket
import subprocess
import sys
import time
from collections import Counter
from importlib.metadata import version
from pathlib import Path

import pyarrow.dataset

HERE = Path(__file__).parent
CLUSTER = "jobs/machines.yaml"
SUBMIT = f"ray submit {CLUSTER} jobs/submit.py"
SSH = "ssh -q -i ~/.ssh/lfpstudy -o StrictHostKeyChecking=no"
STUDY = """
seed = 3
eta = [10, 1]
trajectories = {trajectories}
horizon = 1e6

[[games]]
family = "uniform"
rows = 20
columns = 30
count = 3
"""
BEGAN = time.monotonic()


def start(command):
    print(f"{time.monotonic() - BEGAN:4.0f} s  $ {command}", flush=True)
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    return subprocess.Popen(command, shell=True, text=True, errors="replace", **pipes)


def run(command, *, says=(), fails=False):
    process = start(command)
    output = process.communicate()[0]
    assert (process.returncode != 0) == fails, output
    for words in says:
        lines = [line.strip() for line in output.splitlines() if words in line]
        assert lines, f"{words!r} is not in:\n{output}"
        show(lines[0])
    return output


def show(finding):
    print(" " * 10 + re.sub(r"\x1b\[[\d;?]*\w", "", finding), flush=True)


def copy_checkout():
    work = Path.home() / "checkout"
    for folder in ("lfpstudy", "jobs"):
        shutil.copytree(HERE.parents[1] / folder, work / folder)
    for file in ("pyproject.toml", "README.md"):
        shutil.copy(HERE.parents[1] / file, work)
    shutil.copy(HERE / "join.py", work / "jobs")
    os.chdir(work)


def write_cluster_file(head_cpus):
    """The committed file, but for this Python and Ray, one core a host, and no address lookup."""
    text = (HERE.parents[1] / CLUSTER).read_text()
    for pattern, replacement in {
        "researcher": "root",
        r"--python [\d.]+": f"--python {platform.python_version()}",
        r"ray==[\d.]+": f"ray=={version('ray')}",
        "ray start --head": f"ray start --head --node-ip-address=192.0.2.10 --num-cpus={head_cpus}",
        "ray start --address=": "python ~/jobs/join.py ",
    }.items():
        text, count = re.subn(pattern, replacement, text)
        assert count == 1, pattern
    Path(CLUSTER).write_text(text)


def documented_recipe():
    """The lines at the top of the cluster file. Another test holds them to those of the docs."""
    return "\n".join(re.findall(r"(?m)^#   (.*)", (HERE.parents[1] / CLUSTER).read_text()))


def listed(kind):
    """Ray's own records, through its state server on the head."""
    query = f"ray list {kind} --format json --limit 10000"
    command = [*shlex.split(SSH), "head", query]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return json.loads(output) if output.lstrip().startswith("[") else []


def wait_for(what, condition):
    deadline = time.monotonic() + 240
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(2)


def wait_for_the_worker():
    wait_for("the worker", lambda: sum(node["state"] == "ALIVE" for node in listed("nodes")) == 2)


def assert_the_last_run_used_both_hosts():
    hosts = {node["node_id"]: socket.gethostbyaddr(node["node_ip"])[0] for node in listed("nodes")}
    tasks = [t for t in listed("tasks") if "lfpstudy" in t["name"] and t["state"] == "FINISHED"]
    last = max(task["job_id"] for task in tasks)
    counts = Counter(hosts[task["node_id"]] for task in tasks if task["job_id"] == last)
    assert counts.keys() == {"head", "worker"}, counts
    show(f"tasks: {dict(counts)}")


def assert_same_bits(folder, reference):
    for kind in ("equilibria", "trajectories"):
        ours, theirs = (rows_of(Path(each, kind)) for each in (folder, reference))
        assert ours, folder
        assert ours == theirs, f"{folder}/{kind} differs from {reference}"
        show(f"{len(ours):,} {kind} have the bits of the local run")


def rows_of(folder):
    """As text, which tells all floats apart."""
    return sorted(map(repr, pyarrow.dataset.dataset(folder).to_table().to_pylist()))


def waiting_for_workers_is_said():
    write_cluster_file(head_cpus=0)
    run("ip link set to-worker down")
    run(f"ray up -y {CLUSTER}")
    job = start(f"{SUBMIT} -- jobs/study.toml --out results/study --no-report")
    said = next((line for line in job.stdout if "Waiting for workers" in line), None)
    assert said
    show(said.strip())
    run("ip link set to-worker up")
    output = job.communicate()[0]
    assert job.returncode == 0, output


def an_edit_arrives_only_with_ray_up():
    Path("jobs/study.toml").write_text(STUDY.format(trajectories=200))
    shutil.copy("jobs/study.toml", "jobs/new.toml")
    run(f"{SUBMIT} -- jobs/new.toml --out results/new", fails=True, says=["is not on the head"])
    run(
        f"{SUBMIT} -- jobs/study.toml --out results/study --no-report",
        says=["Later edits need", "Results go to", "60 of 60 trajectories"],
    )
    write_cluster_file(head_cpus=1)
    run(f"ray up -y {CLUSTER}")
    wait_for_the_worker()


def both_hosts_give_the_bits_of_a_local_run():
    run(
        f"{SUBMIT} -- jobs/study.toml --out results/study --no-report",
        says=["60 of 1,200 trajectories", "Ray has 2 CPUs"],
    )
    assert_the_last_run_used_both_hosts()
    run(f"{SSH} worker 'test -d jobs && test ! -e results'")
    run("python -m lfpstudy run jobs/study.toml --out results/local --no-report")
    run(f"ray rsync-down {CLUSTER} results/study/ results/study/")
    assert_same_bits("results/study", "results/local")


def the_laptop_can_be_the_driver():
    # Unlike a real laptop, this one would otherwise see the processes of the nodes.
    alone = "unshare --pid --fork --mount-proc"
    command = f"{alone} python -m lfpstudy run jobs/study.toml --out results/client --no-report"
    run(f"{command} --address head:6379", fails=True, says=["give ray://head:10001"])
    run(f"{command} --address ray://head:10001", says=["Ray has 2 CPUs"])
    assert_same_bits("results/client", "results/local")


def other_code_on_a_worker_is_refused():
    run(f"{SSH} worker 'echo edited = True > lfpstudy-source/lfpstudy/edit.py'")
    run(
        f"{SUBMIT} -- jobs/study.toml --out results/refused --no-report",
        fails=True,
        says=["a worker on worker has other lfpstudy code"],
    )


def a_ray_job_brings_its_own_code():
    start(f"ray dashboard {CLUSTER}")
    wait_for("the tunnel", lambda: socket.socket().connect_ex(("127.0.0.1", 8265)) == 0)
    job = "ray job submit --address http://127.0.0.1:8265 --working-dir . -- python jobs/submit.py"
    run(f"RAY_AUTH_TOKEN=wrong {job}", fails=True, says=["token is invalid"])
    run(f"{job} jobs/study.toml --out results/job", fails=True, says=["which Ray deletes"])
    run(f"{job} jobs/study.toml --out '~/results/job' --no-report", says=["Ray has 2 CPUs"])
    assert_the_last_run_used_both_hosts()
    run(f"ray rsync-down {CLUSTER} results/job/ results/job/")
    assert_same_bits("results/job", "results/local")


def the_documented_lines_fetch_the_study_and_stop_both_hosts():
    shutil.copytree("results/local", Path.home() / "local")

    def has_ray(host):
        command = [*shlex.split(SSH), host, "ps -e -o comm"]
        return "raylet" in subprocess.check_output(command, text=True)

    assert has_ray("head")
    assert has_ray("worker")
    shutil.copy("jobs/study.toml", "jobs/quickstart.toml")
    shutil.rmtree("results")  # as in a fresh checkout
    shutil.rmtree(Path(os.environ["TMPDIR"], "ray"), ignore_errors=True)  # as after a restart
    run(f"{SSH} worker 'rm lfpstudy-source/lfpstudy/edit.py'")
    run(documented_recipe(), says=["results/quickstart: complete"])
    assert_same_bits("results/quickstart", Path.home() / "local")
    assert Path("results/quickstart/report/index.html").exists()
    assert not has_ray("head")
    wait_for("the worker to stop", lambda: not has_ray("worker"))


def stop_is_refused_with_results_on_the_head():
    run(f"{SSH} head command -v sudo", says=["/srv/bin/sudo"])
    run(
        f"{SUBMIT} --start --stop -- jobs/study.toml --out results/lost",
        says=["Error: --stop", "not run: shutdown"],
    )


def main():
    # Ray stops processes by name, so this must never run outside the namespaces.
    if os.getppid() != 1 or socket.gethostname() != "laptop":
        sys.exit("Run hosts.sh instead.")
    copy_checkout()
    variable, place = re.match(r"export (\w+)=(\S+)", documented_recipe()).groups()
    os.environ[variable] = str(Path(place).expanduser())
    Path("jobs/study.toml").write_text(STUDY.format(trajectories=10))
    try:
        waiting_for_workers_is_said()
        an_edit_arrives_only_with_ray_up()
        both_hosts_give_the_bits_of_a_local_run()
        the_laptop_can_be_the_driver()
        other_code_on_a_worker_is_refused()
        a_ray_job_brings_its_own_code()
        the_documented_lines_fetch_the_study_and_stop_both_hosts()
        stop_is_refused_with_results_on_the_head()
    except Exception:
        print(
            start(f"{SSH} head 'tail -n 40 /tmp/ray/session_latest/logs/monitor.*'").stdout.read()
        )
        raise
    print(f"Passed in {time.monotonic() - BEGAN:.0f} s.")


if __name__ == "__main__":
    main()
