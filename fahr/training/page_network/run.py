"""The job behind `train.py experiment=page_network`."""

import time
import zlib
from pathlib import Path
from typing import Annotated, Any

import msgspec
import torch
from msgspec import Meta, Struct

import fahr
from fahr.data.synthetic import built_in_fonts
from fahr.errors import FahrError
from fahr.files.aside import put_aside
from fahr.recognizers.shared.settings import Positive, Share, Size
from fahr.segmentation.page_network import STRIDE, PageNetwork
from fahr.segmentation.page_network_file import FILE_NAME, load_page_network, save_page_network
from fahr.synthesis.fonts import Font
from fahr.text.lexicon import Lexicon
from fahr.training import checkpoints, ranks, testing
from fahr.training.config import ONE_CYCLE, Config
from fahr.training.dataset import seed_from
from fahr.training.instantiate import callbacks, loggers
from fahr.training.page_network.data import VALIDATION_IMAGES, PageDataModule, PageImages
from fahr.training.page_network.module import PageNetworkModule
from fahr.training.page_network.own_pages import own_pages
from fahr.training.splits import paths
from fahr.training.trainer import make_trainer


class Settings(Struct, frozen=True, forbid_unknown_fields=True):
    """conf/experiment/page_network.yaml says what each means."""

    name: str
    channels: tuple[Size, Size, Size, Size]
    side: Annotated[int, Meta(ge=4 * STRIDE, multiple_of=STRIDE)]
    batch_size: Size
    epochs: Size
    steps: Size
    rate: Positive
    own_share: Share


def train(config: Config, folder: Path, device: torch.device) -> None:
    started, settings = time.perf_counter(), _checked(config)
    seed_from(config.seed)
    network = (
        load_page_network(config.init).train()
        if config.init
        else PageNetwork(settings.channels).initialized()
    )
    fonts = built_in_fonts() + tuple(Font.at(p).path for p in paths(config.data.fonts, config.data))
    own, own_val = own_pages(config.data, config.seed)
    images = PageImages(config.seed, settings.side, fonts, own, settings.own_share)
    workers = ranks.workers(config.data.workers)
    data = PageDataModule(images, own_val, settings.batch_size, settings.steps, workers)

    contents = [font.read_bytes() for font in fonts] + [page.writing.tobytes() for page in own]
    checksum = sum(map(zlib.crc32, contents))
    identity = checkpoints.identity(config, Lexicon(), checksum, {})
    saved = checkpoints.on_same_data(checkpoints.stopped(config, folder), config, folder, identity)
    if not saved:
        checkpoints.clear(folder)
    module = PageNetworkModule(network, settings.rate, identity)
    checkpoint = folder / checkpoints.FILE_NAME
    trainer = make_trainer(
        config.trainer,
        device=device,
        callbacks=[*callbacks(config.callbacks), checkpoints.EpochCheckpoint(checkpoint)],
        max_epochs=config.trainer.get("max_epochs") or settings.epochs,
        enable_checkpointing=True,
        logger=loggers(config.logger, folder) or False,
    )
    ranks.announce(device)
    metrics: dict[str, Any] = {}
    if config.init:
        trainer.validate(module, data, verbose=False)
        metrics["before"] = {"samples": VALIDATION_IMAGES, **module.metrics}
    trainer.fit(module, data, ckpt_path=checkpoint if saved else None, weights_only=True)
    trainer.validate(module, data, verbose=False)

    samples = trainer.global_step * settings.batch_size * ranks.world_size()
    if ranks.rank() == 0:
        put_aside(folder / FILE_NAME)  # only now: it may be this run's init=
        trained_on = {
            "data": config.data.train or "synthetic pages",
            "samples": samples,
            "seed": config.seed,
            "started_from": config.init,
            "fahr": fahr.__version__,
        }
        save_page_network(network, folder / FILE_NAME, trained_on)
    metrics["train"] = {"samples": samples, "seconds": time.perf_counter() - started}
    metrics["val"] = {"samples": VALIDATION_IMAGES, **module.metrics}
    testing.write_metrics(metrics, folder)


def _checked(config: Config) -> Settings:
    for key in ("test", "unlabelled", "text", "compose"):
        if getattr(config.data, key):
            raise FahrError(f"data.{key} is for recognisers, and this trains the page network")
    chosen = [
        {k: v for k, v in (each or {}).items() if v is not None}
        for each in (config.optimizer, config.scheduler)
    ]
    if chosen != [{}, ONE_CYCLE]:
        raise FahrError("the page network has its own optimizer and scheduler: set only model.rate")
    try:
        return msgspec.convert(config.model, Settings)
    except msgspec.ValidationError as error:
        raise FahrError(f"bad setting: {error}".replace("$.", "model.")) from error
