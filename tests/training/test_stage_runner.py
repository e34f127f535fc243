import torch

import fahr
from fahr.cli.main import main
from fahr.training.stage_runner import StageRunner


def test_rounds_of_fitting_resume_with_what_was_found_between_them(
    small_run, tmp_path, monkeypatch
):
    fit, looks, stops = StageRunner.fit, [], []

    def look(recognizer):
        looks.append(sum(float(parameter.detach().sum()) for parameter in recognizer.parameters()))
        return looks[-1]

    def in_rounds(runner, recognizer, stages, dataset):
        for number in range(3):
            found = runner.checkpointed(lambda: look(recognizer))
            dataset.ink = dataset.ink[1 + int(abs(found) * 1000) % 7 :]
            fit(runner, recognizer, stages, dataset)
            if stops == [number]:
                raise KeyboardInterrupt(stops.pop())

    def train(folder):
        return main(["train", *small_run("cnn"), "model.epochs=1", f"hydra.run.dir={folder}"])

    monkeypatch.setattr(StageRunner, "fit", in_rounds)
    assert train(tmp_path / "whole") == 0
    stops.append(1)
    assert [train(tmp_path / "stopped"), train(tmp_path / "stopped")] == [130, 0]
    assert looks[3:] == looks[:3]
    whole, stopped = (fahr.load(tmp_path / name).state_dict() for name in ("whole", "stopped"))
    torch.testing.assert_close(stopped, whole, rtol=0, atol=0)
