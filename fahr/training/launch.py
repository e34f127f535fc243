"""Start the ranks of one job.

Lightning's own launcher runs the script again and keeps those processes, which breaks the second
job of a Hydra multirun. Here every job gets fresh processes, which Lightning then adopts.
"""

import logging
import os
import re
import socket
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

import torch
from pytorch_lightning import Trainer
from pytorch_lightning.plugins.environments import ClusterEnvironment
from torch import distributed, multiprocessing
from torch.multiprocessing import ProcessExitedException, ProcessRaisedException

from fahr.errors import FahrError, FahrWarning, show_warnings_plainly
from fahr.files.atomic import write_atomically
from fahr.ops.devices import check_device
from fahr.recognizers.plugins import registering_modules
from fahr.training import ranks
from fahr.training.trainer import make_trainer

Job = Callable[[torch.device], None]

NO_MEMORY = re.compile("can't allocate memory|out of memory")  # torch on a CPU, and on a GPU


@contextmanager
def _quietly() -> Iterator[None]:
    """Lightning's banners would repeat for every stage, and its hints do not apply to EM."""
    with warnings.catch_warnings(), ExitStack() as undo:
        for name in ("pytorch_lightning", "lightning_fabric"):
            undo.callback(logging.getLogger(name).setLevel, logging.getLogger(name).level)
            logging.getLogger(name).setLevel(logging.WARNING)
            warnings.filterwarnings("ignore", module=name)
        yield


@contextmanager
def _within_memory() -> Iterator[None]:
    try:
        yield
    except (MemoryError, RuntimeError) as error:
        if isinstance(error, RuntimeError) and not NO_MEMORY.search(str(error)):
            raise
        cause = " ".join(str(error).split())[:200]
        raise FahrError(f"out of memory: try a smaller model or batch ({cause})") from error


@_quietly()
@_within_memory()
def launch(job: Job, options: Mapping[str, Any]) -> None:
    """Run the job on every device of the `trainer` config, and wait for it."""
    trainer = make_trainer(options)
    strategy: Any = trainer.strategy
    wanted = trainer.num_devices * trainer.num_nodes
    cluster: Any = getattr(strategy, "cluster_environment", None)
    started = cluster and cluster.creates_processes_externally  # Slurm, torchrun, or `_rank`
    if started:
        _check_ranks(trainer, cluster)
    if started or wanted == 1:
        check_device(strategy.root_device, "trainer=cpu")
    if wanted == 1:
        _warn_of_other_tasks()
        return job(strategy.root_device)
    if started:
        strategy.setup_environment()
        job(strategy.root_device)
        return ranks.check_same("the end of the job", None)
    if trainer.num_nodes > 1:
        raise FahrError("start a run on several nodes with Slurm or torchrun")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:
        complaint = Path(folder, "complaint")
        arguments = (job, options, wanted, port, complaint, registering_modules())
        try:
            multiprocessing.start_processes(_rank, arguments, wanted, start_method=_starter())
        except (ProcessExitedException, ProcessRaisedException) as error:
            # A rank that loses the one that complained may be seen to fail before it.
            if isinstance(error, ProcessRaisedException) and not complaint.exists():
                raise
            cause = complaint.read_text("utf-8") if complaint.exists() else str(error)
            raise FahrError(cause) from error
    return None


def _check_ranks(trainer: Trainer, cluster: ClusterEnvironment) -> None:
    """A launcher must start one process for each device."""
    devices, nodes = trainer.num_devices, trainer.num_nodes
    advice = (
        f"change those, or start {devices * nodes} with srun --nodes={nodes} "
        f"--ntasks-per-node={devices} or torchrun --nnodes={nodes} --nproc-per-node={devices}"
    )
    if (tasks := cluster.world_size()) != devices * nodes:
        raise FahrError(
            f"each device needs a process; the launcher started {tasks}, but "
            f"trainer.devices={devices} and trainer.num_nodes={nodes}: {advice}"
        )
    try:
        cluster.validate_settings(devices, nodes)
    except ValueError as error:
        raise FahrError(f"the tasks do not match the devices: {error}") from error


def _warn_of_other_tasks() -> None:
    tasks = os.environ.get("WORLD_SIZE") or os.environ.get("SLURM_STEP_NUM_TASKS") or "1"
    if tasks != "1":
        message = f"each of this job's {tasks} tasks works alone: give trainer=ddp to join them"
        warnings.warn(message, FahrWarning, stacklevel=2)


def _starter() -> str:
    """A fork server imports Lightning once, for all the ranks of all the jobs."""
    if sys.platform != "linux":
        return "spawn"
    multiprocessing.set_forkserver_preload(["fahr.training.run"])
    return "forkserver"


def _rank(
    rank: int,
    job: Job,
    options: Mapping[str, Any],
    world: int,
    port: int,
    complaint: Path,
    plugins: list[str],
) -> None:
    os.environ.update(LOCAL_RANK=str(rank), MASTER_ADDR="127.0.0.1", MASTER_PORT=str(port))
    os.environ["LOCAL_WORLD_SIZE"] = str(world)
    torch.set_num_threads(max(1, torch.get_num_threads() // world))
    show_warnings_plainly()
    for module in plugins:
        import_module(module)
    try:
        launch(job, options)
    except FahrError as error:
        write_atomically(complaint, str(error).encode())
        sys.exit(1)
    distributed.destroy_process_group()
