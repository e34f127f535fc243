import json
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
CONFIGS = sorted(path.stem for path in (ROOT / "conf/model").glob("*.yaml"))
IN_FLOAT64 = ["gradient_hmm", "baseline_hmm", "chaincode_svm", "polar_wavelet"]


def run(module, *arguments):
    command = [sys.executable, "-m", module, *arguments]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_every_config_trains_and_reads_on_a_gpu_even_without_float64(small_run, tmp_path):
    cases = [(config, True) for config in CONFIGS] + [(config, False) for config in IN_FLOAT64]
    jobs = [
        ([*small_run(config), "trainer.max_epochs=1"], str(tmp_path / str(number)), float64)
        for number, (config, float64) in enumerate(cases)
    ]
    run("tests.simulated_gpu.jobs", json.dumps(jobs), str(tmp_path / "old"))
    assert len(list(tmp_path.glob("*/metrics.json"))) == len(cases)


def test_a_gpu_gets_few_and_large_kernels():
    counts = re.findall(r"\| ([\d,]+) \|$", run("benchmarks.launches"), re.MULTILINE)
    for count, most in zip(counts, [600, 700, 500, 5000], strict=True):
        assert 0 < int(count.replace(",", "")) <= most


def test_a_gpu_is_kept_busy():
    run("pytest", "-q", *map(str, Path(__file__).parent.glob("check_*.py")))
