"""Let a flag for resources add to the profiles' values, where Snakemake has it replace them all."""

import argparse
import io
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import redirect_stderr
from typing import Any


def keep_profile_resources(workflow: Any, words: Sequence[str], parse_args: Callable) -> None:
    """Put back each resource of the profiles that the command line `words` do not name.

    `workflow` and `parse_args` are Snakemake's. To be called before any rule is defined.
    """
    flags = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    flags.add_argument("--default-resources", "--default-res", nargs="*")
    flags.add_argument("--resources", "--res", nargs="*")
    flags.add_argument("--set-resources", nargs="*")
    if not workflow.is_main_process:  # jobs are given what the main process has
        return
    given, other_words = flags.parse_known_args(words)
    if all(values is None for values in vars(given).values()):
        return
    with redirect_stderr(io.StringIO()):  # it would announce the profiles a second time
        profiles = parse_args(other_words)[1]
    settings = workflow.resource_settings
    if given.resources is not None:
        _restore(workflow.global_resources, profiles.resources, given.resources)
    if given.default_resources is not None and profiles.default_resources is not None:
        _restore(settings.default_resources, profiles.default_resources, given.default_resources)
    for rule, resources in profiles.set_resources.items() if given.set_resources else ():
        named = [
            w.removeprefix(f"{rule}:") for w in given.set_resources if w.startswith(f"{rule}:")
        ]
        _restore(settings.overwrite_resources.setdefault(rule, resources), resources, named)


def _restore(resources: Any, of_profiles: Any, assignments: Iterable[str]) -> None:
    named = {_quantity(assignment.partition("=")[0]) for assignment in assignments}
    for name, value in list(of_profiles.items()):
        if _quantity(name) not in named:
            resources[name] = value


def _quantity(name: str) -> str:
    """mem, mem_mb and mem_mib are one resource."""
    return re.sub(r"_mi?b$", "", name)
