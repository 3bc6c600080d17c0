"""Smalti, a Vulkan driver that runs on the CPU."""

from __future__ import annotations

import os
import subprocess
from pathlib import Path

__all__ = ["activate"]

_COMMAND = Path(__file__).parent / "bin/smalti"


def activate(**flags: bool | int | str | os.PathLike[str] | None) -> None:
    """Makes Smalti the only Vulkan driver of this process and of those that it starts.

    Call it before anything creates a Vulkan instance. The keywords are the flags of `smalti run`, as in
    `activate(wgpu=True, threads=2)`. Raises ValueError if one of them is refused.
    """
    command = [str(_COMMAND), "env", "--format=github"]
    for name, value in flags.items():
        flag = "--" + name.replace("_", "-")
        if value is True:
            command.append(flag)
        elif value is not False and value is not None:
            command.append(f"{flag}={value if isinstance(value, int) else os.fspath(value)}")
    outcome = subprocess.run(command, capture_output=True)
    if outcome.returncode != 0:
        raise ValueError(os.fsdecode(outcome.stderr).partition("\n")[0])
    for line in outcome.stdout.splitlines():
        variable, _, setting = line.partition(b"=")
        if setting:
            os.environb[variable] = setting
        else:
            os.environb.pop(variable, None)
