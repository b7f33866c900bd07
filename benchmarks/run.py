"""Runs the installed `openpsa` and `scram` side by side, and prints ratios and peak memory.

Usage: python benchmarks/run.py [SUITE]...
"""

import json
import math
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from cache import second_run
from generate import chain, shuffled, wide_tree, with_lognormal_events
from growth import large_and_small
from integrity import ours_and_scram
from measure import Cost, measure
from saving import save_to_number
from tabulate import tabulate

CORPUS = Path(os.environ.get("OPENPSA_CORPUS", Path(__file__).resolve().parents[2] / "shared" / "corpus"))
Row = tuple[str, str, str, str, str, str]


def scram(model: Path, scratch: Path) -> Cost:
    return measure("scram", "--bdd", "--probability", "true", "-l", 1, model, "-o", scratch / "scram.xml")


def analyze(*arguments: object) -> Cost:
    return measure("openpsa", "analyze", *arguments, "--format", "json")


def row(work: str, ours: str, peer: str, value: float, most: float) -> Row:
    return work, ours, peer, f"{value:.4g}", f"{most:g}", "met" if value <= most else "MISSED"


def shown(cost: Cost) -> str:
    return f"{cost.seconds:.2f} s, {cost.megabytes:.0f} MB"


def time_ratio(work: str, ours: Cost, peer: Cost, most: float) -> Row:
    return row(work, shown(ours), shown(peer), ours.seconds / peer.seconds, most)


def memory_ratio(work: str, ours: Cost, peer: Cost, most: float) -> Row:
    return row(work, shown(ours), shown(peer), ours.megabytes / peer.megabytes, most)


def total_of(costs: list[Cost]) -> Cost:
    return Cost(sum(cost.seconds for cost in costs), max(cost.megabytes for cost in costs))


def aralia(scratch: Path) -> list[Row]:
    models = [path for path in sorted((CORPUS / "aralia").glob("*.xml")) if path.stem != "nus9601"]
    theirs = {path.stem: scram(path, scratch) for path in models}
    ours = {path.stem: analyze(path, "--no-cut-sets") for path in models}
    total = total_of(list(theirs.values()))
    each = ("--each", "--jobs", 1, "-o", scratch / "results")
    together = analyze(*models, *each, "--no-cut-sets")
    worst = max(ours, key=lambda name: ours[name].seconds - theirs[name].seconds)
    (scratch / "shuffled").mkdir()
    for seed, path in enumerate(models):
        (scratch / "shuffled" / path.name).write_bytes(shuffled(path, seed))
    lag = ours[worst].seconds - theirs[worst].seconds
    rows = [
        time_ratio("probability of 42 trees", together, total, 0.2),
        time_ratio("das9701: time", ours["das9701"], theirs["das9701"], 0.25),
        memory_ratio("das9701: memory", ours["das9701"], theirs["das9701"], 1),
        row(f"worst lag in seconds ({worst})", shown(ours[worst]), shown(theirs[worst]), lag, 0.5),
        time_ratio("default analysis of 41", analyze(*(m for m in models if m.stem != "das9701"), *each), total, 1),
        time_ratio("shuffled against as written", analyze(scratch / "shuffled", *each, "--no-cut-sets"), together, 2),
    ]
    cost = analyze(CORPUS / "aralia" / "das9701.xml", "-o", scratch / "das9701.json")
    count = json.loads((scratch / "das9701.json").read_text())["tops"][0]["cut_sets"]["count"]
    with_dd = analyze(*models, *each, "--no-cut-sets", "--engine", "dd")
    return [
        *rows,
        ("das9701: cut sets", shown(cost), "", f"{count:,}", "", ""),
        (
            "--engine dd against auto",
            shown(with_dd),
            shown(together),
            f"{with_dd.seconds / together.seconds:.3g}",
            "",
            "",
        ),
    ]


def importance(scratch: Path) -> list[Row]:
    folder = CORPUS / "aralia"
    expected = json.loads((folder / "expected.json").read_text())
    small = [folder / name for name, values in expected.items() if values["cut_sets"] < 1_000_000]
    options = ("--bdd", "--probability", "true", "--importance", "true", "-l", 100, "-o", scratch / "scram.xml")
    theirs = [measure("scram", *options, path) for path in small]
    each = ("--each", "--jobs", 1, "-o", scratch / "importance")
    ours = measure("openpsa", "analyze", *small, *each, "--importance", "--max-cut-sets", "all", "--format", "xml")
    plain = (*(path for path in folder.glob("*.xml") if path.stem != "nus9601"), *each, "--no-cut-sets")
    return [
        time_ratio(f"importance and every set of {len(small)} trees", ours, total_of(theirs), 1),
        time_ratio("importance against probability", analyze(*plain, "--importance"), analyze(*plain), 3),
    ]


def uncertainty(scratch: Path) -> list[Row]:
    model = scratch / "lognormal.xml"
    model.write_bytes(with_lognormal_events(CORPUS / "aralia" / "baobab1.xml"))
    options = ("--bdd", "--probability", "true", "--uncertainty", "true", "-l", 1, "-o", scratch / "scram.xml")
    peer = measure("scram", *options, "--num-trials", 100_000, model)
    ours, more = (analyze(model, "--uncertainty", "--samples", count) for count in (100_000, 1_000_000))
    return [
        time_ratio("100,000 samples of baobab1", ours, peer, 0.5),
        ("memory of a million samples", shown(more), shown(ours), f"{more.megabytes / ours.megabytes:.3g}", "", ""),
    ]


def integrity(scratch: Path) -> list[Row]:
    return [time_ratio("PFD and PFH of 1,000 tested events over 20 years", *ours_and_scram(scratch), 1)]


def sweep(_: Path) -> list[Row]:
    script, model = Path(__file__).with_name("sweep.py"), CORPUS / "aralia" / "baobab1.xml"
    many, one = (
        min(float(subprocess.check_output([sys.executable, script, work, model])) for _ in range(3))
        for work in ("sweep", "analyze")
    )
    return [row("1,000 values of a parameter of baobab1", f"{many:.3f} s", f"{one:.3f} s", many / one, 2)]


def pwr(scratch: Path) -> list[Row]:
    folder, output = CORPUS / "pwr-saphsolve", scratch / "plant.json"
    files, peer = sorted(folder.glob("*.JSInp")), scram(CORPUS / "aralia" / "das9701.xml", scratch)
    exact = analyze(*files, "--no-cut-sets")
    divided = analyze(*files, "--no-cut-sets", "--jobs", 2)
    in_full = ("openpsa", "analyze", *files, "--frequency-cut-off", 1e-20, "--importance", "-o", output)
    whole, on_two = measure(*in_full), measure(*in_full, "--jobs", 2)
    total = json.loads(output.read_text())["total"]
    if len(total["leading_cut_sets"]) < 100 or not total["importance"]:
        raise SystemExit("the total lacks its leading cut sets or its importance")
    slowest, name = max((analyze(path), path.stem) for path in files)
    return [
        time_ratio("exact frequencies of the plant", exact, peer, 3),
        ("the same with two jobs", shown(divided), shown(exact), f"{divided.seconds / exact.seconds:.3g}", "", ""),
        time_ratio("with cut sets at 1e-20 and importance", whole, peer, 10),
        time_ratio("the same with two jobs", on_two, peer, 10),
        row("the same, in MB", shown(whole), "", whole.megabytes, 8192),
        (
            "exact, by cut sets",
            f"{total['frequency']:.5g}",
            f"{total['truncated']['frequency']:.5g}",
            "",
            "",
            "",
        ),
        time_ratio(f"slowest default analysis of a file ({name})", slowest, peer, 0.5),
    ]


def scaling(scratch: Path) -> list[Row]:
    rows = []
    for work, make, size in (("100,000 events", wide_tree, 100_000), ("chain of 50,000 gates", chain, 50_000)):
        costs = []
        for each in (size, size // 10):
            (scratch / "generated.xml").write_text(make(each))
            costs.append(analyze(scratch / "generated.xml"))
        rows += [time_ratio(f"{work}: time", *costs, 12), memory_ratio(f"{work}: memory", *costs, 12)]
    return rows


def growth(scratch: Path) -> list[Row]:
    return [time_ratio(f"100,000 events: {work}", *costs, 12) for work, *costs in large_and_small(scratch)]


def start(scratch: Path) -> list[Row]:
    python = measure(sys.executable, "-c", "pass")
    laptop = Path(__file__).resolve().parents[1] / "fixtures" / "laptop.yaml"
    costs = {
        "--help": (measure("openpsa", "--help"), 0.15),
        "the laptop example": (measure("openpsa", "analyze", laptop), 0.5),
        "the laptop example as HTML": (measure("openpsa", "analyze", laptop, "-o", scratch / "laptop.html"), 0.5),
    }
    return [
        row(f"{work}, in seconds", shown(cost), shown(python), cost.seconds, most)
        for work, (cost, most) in costs.items()
    ]


def search(scratch: Path) -> list[Row]:
    folder, output = CORPUS / "synthetic", scratch / "quick.json"
    expected = json.loads((folder / "expected.json").read_text())
    peer = scram(CORPUS / "aralia" / "das9701.xml", scratch)

    def quick(work: str, model: Path, most: float, megabytes: int, *options: object) -> dict[str, Any]:
        cost = measure("openpsa", "analyze", model, "--quick", *options, "-o", output, accepted=(0, 3))
        rows.append(time_ratio(f"{model.stem} {work}", cost, peer, most))
        rows.append(row(f"{model.stem} {work}, in MB", shown(cost), "", cost.megabytes, megabytes))
        return json.loads(output.read_text())["tops"][0]

    rows: list[Row] = []
    for name, theirs in expected.items():
        ours = quick("at its cut-off", folder / name, 0.2, 1024, "--cut-off", theirs["cut_off"])["truncated"]
        if ours["count"] != theirs["count"] or not math.isclose(ours["rare_event"], theirs["rare_event"], rel_tol=1e-5):
            raise SystemExit(f"{name}: {ours} differs from XFTA's {theirs}")
    for model, widest in (*((folder / name, 2) for name in expected), (CORPUS / "aralia" / "nus9601.xml", 1.01)):
        top = quick("without a cut-off", model, 1.5, 4096)
        if len(top["cut_sets"]["listed"]) < 100 and not top["cut_sets"]["all_listed"]:
            raise SystemExit(f"{model.name}: the listing is not full")
        lower, upper = top["bounds"].values() if "bounds" in top else [top["probability"]] * 2
        rows.append(row(f"{model.stem} in [{lower:.6g}, {upper:.6g}]", "", "", upper / lower, widest))
    return rows


def validate(scratch: Path) -> list[Row]:
    models = sorted(path for path in CORPUS.rglob("*") if path.suffix in {".xml", ".ftp", ".FTL"})
    # Some of the models are broken on purpose.
    slowest, name = max((measure("openpsa", "validate", path, accepted=(0, 1)), path.name) for path in models)
    return [row(f"slowest of {len(models)} validations in seconds ({name})", shown(slowest), "", slowest.seconds, 5)]


def convert(scratch: Path) -> list[Row]:
    models = sorted((CORPUS / "aralia").glob("*.xml"))
    # SCRAM refuses nus9601, which lists an argument twice.
    theirs = total_of([measure("scram", "--validate", path, accepted=(0, 1)) for path in models])
    ours = measure("openpsa", "convert", "--each", *models, "--to", "yaml", "-o", scratch / "converted")
    return [time_ratio(f"{len(models)} trees to YAML, with proof", ours, theirs, 2)]


def cache(scratch: Path) -> list[Row]:
    first, second = second_run(CORPUS, scratch)
    return [time_ratio("second check of the corpus", second, first, 0.1)]


def view(scratch: Path) -> list[Row]:
    seconds, plain = save_to_number(CORPUS / "aralia" / "baobab1.xml", scratch)
    return [row("baobab1 from a save to the new number", f"{seconds:.2f} s", f"{plain:.2f} s", seconds / plain, 1)]


def main() -> None:
    every = (start, aralia, importance, uncertainty, integrity, sweep, pwr, scaling, growth, search)
    every += (validate, convert, cache, view)
    suites = {suite.__name__: suite for suite in every}
    with tempfile.TemporaryDirectory() as scratch:
        rows = [each for name in sys.argv[1:] or suites for each in suites[name](Path(scratch))]
    print(tabulate(rows, ("Work", "openpsa", "Peer", "Figure", "Target", ""), "github", disable_numparse=True))


if __name__ == "__main__":
    main()
