import subprocess
import sys

from tests.manual import ROOT


def test_every_benchmark_answers_help():
    scripts = [each for each in ROOT.glob("benchmarks/**/*.py") if '== "__main__"' in each.read_text()]
    assert len(scripts) > 25
    for script in scripts:
        module = ".".join(script.relative_to(ROOT).with_suffix("").parts).removesuffix(".__main__")
        result = subprocess.run([sys.executable, "-m", module, "--help"], capture_output=True, text=True, cwd=ROOT)
        assert (result.returncode, len(result.stdout) > 30) == (0, True), (module, result.stderr)
