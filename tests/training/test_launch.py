"""Tasks, devices and cores. No test here gets as far as joining other ranks."""

import os

import pytest
from hydra import compose, initialize_config_dir
from torch import distributed

from fahr.cli.jobs import CONF
from fahr.cli.main import main
from fahr.training import ranks

SLURM = "SLURM_JOB_NAME=job SLURM_JOB_ID=7 SLURM_PROCID=0 SLURM_LOCALID=0 SLURM_NODEID=0"
TORCHRUN = "TORCHELASTIC_RUN_ID=job RANK=0 LOCAL_RANK=0 GROUP_RANK=0"


def set_all(monkeypatch, variables):
    for variable in variables.split():
        monkeypatch.setenv(*variable.split("="))


@pytest.mark.parametrize(
    ("variables", "devices", "cause"),
    [
        (f"{SLURM} SLURM_NTASKS=1", 2, "started 1, but trainer.devices=2"),
        (f"{SLURM} SLURM_NTASKS=2 SLURM_NTASKS_PER_NODE=2", 1, "started 2, but trainer.devices=1"),
        (f"{SLURM} SLURM_NTASKS=2 SLURM_NTASKS_PER_NODE=1 SLURM_NNODES=2", 2, "do not match"),
        (f"{SLURM} SLURM_NTASKS=2", 2, "--ntasks-per-node"),
        (f"{TORCHRUN} WORLD_SIZE=3", 2, "started 3, but trainer.devices=2"),
    ],
)
def test_tasks_that_do_not_match_the_devices_are_refused_before_the_data_is_read(
    variables, devices, cause, tmp_path, monkeypatch, capsys
):
    set_all(monkeypatch, variables)
    arguments = ["trainer=ddp_cpu", f"trainer.devices={devices}", "data=files", "data.train=absent"]
    assert main(["train", *arguments, f"hydra.run.dir={tmp_path}"]) == 1
    [line] = capsys.readouterr().err.splitlines()
    assert cause in line


def test_one_device_under_ddp_leaves_nothing_behind(small_run, tmp_path):
    one = ["trainer=ddp_cpu", "trainer.devices=1", "trainer.max_epochs=1"]
    assert main(["train", *small_run("cnn"), *one, f"hydra.run.dir={tmp_path}"]) == 0
    assert "LOCAL_RANK" not in os.environ
    assert not distributed.is_initialized()


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="workers are forked")
@pytest.mark.parametrize(
    ("variables", "cores", "workers"),
    [
        ("LOCAL_WORLD_SIZE=8", 96, 12),
        ("SLURM_NNODES=2 SLURM_CPUS_PER_TASK=10", 10, 10),
        ("SLURM_NNODES=2 SLURM_CPUS_PER_TASK=10", 80, 10),
        ("SLURM_NNODES=2", 96, 12),
    ],
)
def test_each_of_16_ranks_gets_its_share_of_its_machine(variables, cores, workers, monkeypatch):
    set_all(monkeypatch, variables)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(cores))
    monkeypatch.setattr(ranks, "world_size", lambda: 16)
    assert ranks.workers(None) == workers


def test_a_gpu_is_taken_by_default_and_slurm_requeues():
    with initialize_config_dir(str(CONF), version_base="1.3"):
        assert {compose(job).trainer.accelerator for job in ("train", "evaluate")} == {"auto"}
        slurm = compose("train", ["experiment=slurm"], return_hydra_config=True)
    assert slurm.hydra.launcher.max_num_timeout > 0
