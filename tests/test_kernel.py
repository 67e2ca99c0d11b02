import subprocess
import sys
from pathlib import Path

INNER = "from regress.core.kernel import kernel\n@kernel\ndef inner(x):\n    return x * {}\n"
OUTER = "from inner import inner, kernel\n@kernel\ndef outer(x):\n    return inner(x)\nprint(outer(1.0))\n"


def test_what_is_kept_on_disk_follows_a_kernel_of_another_file(tmp_path):
    (script := tmp_path / "outer.py").write_text(OUTER)
    for factor in (2.0, 30.0):
        (tmp_path / "inner.py").write_text(INNER.format(factor))
        root = f"import sys; sys.path[:0] = {[str(tmp_path), str(Path(__file__).parents[1])]}; import {script.stem}"
        assert float(subprocess.run([sys.executable, "-c", root], capture_output=True, check=True).stdout) == factor
    assert list(tmp_path.rglob("outer.*.nbi"))
