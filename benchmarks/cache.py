"""How much sooner `openpsa check` ends once its cache is filled."""

import shutil
from pathlib import Path

from measure import Cost, measure


def second_run(corpus: Path, scratch: Path) -> tuple[Cost, Cost]:
    """The first and the second check of a copy of the corpus.

    Without the models that only a time limit ends, since any ratio could be had by raising that, and without the
    whole plant, whose first check would make any second one look fast.
    """
    folder = scratch / "checked"
    shutil.copytree(
        corpus,
        folder,
        ignore=shutil.ignore_patterns("nus9601.xml", "synthetic", "dynamic", "pwr-saphsolve"),
        copy_function=shutil.copyfile,
    )
    # The copy has the permissions of a corpus that may be read-only.
    for each in (folder, *folder.rglob("*")):
        each.chmod(0o700)
    # Some of the models are broken on purpose, which the update reports and the check then knows.
    first = measure("openpsa", "check", folder, "--update", accepted=(1,))
    return first, measure("openpsa", "check", folder)
