"""What GitHub's code scanning needs of a SARIF log."""

import json

from tests.support.command import MISSPELT, run, write


def analysis_of(folder, files):
    write(folder, files)
    [analysis] = json.loads(run("check", "--format=sarif", "--target=x86", *files, "absent.c", cwd=folder).stdout)[
        "runs"
    ]
    return analysis


def test_every_field_that_github_requires(tmp_path):
    analysis = analysis_of(tmp_path, {"a.c": MISSPELT})
    for rule in analysis["tool"]["driver"]["rules"]:
        short, full, advice = (rule[field]["text"] for field in ("shortDescription", "fullDescription", "help"))
        assert 0 < len(short) < len(full) <= 1024
        assert advice
    assert {"unknown-tag", "unreadable"} <= {result["ruleId"] for result in analysis["results"]}
    for result in analysis["results"]:
        [place] = (location["physicalLocation"] for location in result["locations"])
        assert result["message"]["text"]
        assert result["partialFingerprints"]["primaryLocationLineHash"]
        assert place["artifactLocation"]["uri"] in ("a.c", "absent.c")
        assert all(place["region"][field] >= 1 for field in ("startLine", "startColumn", "endLine", "endColumn"))


def test_a_fingerprint_follows_its_line(tmp_path):
    twice = MISSPELT + MISSPELT[MISSPELT.index("void") :].replace("publish", "again")
    files = {"a.c": twice, "moved.c": "\n\n" + twice.replace("    ", "\t"), "other.c": twice.replace("anounce", "x")}
    prints = {name: [] for name in files}
    for result in analysis_of(tmp_path, files)["results"]:
        if result["ruleId"] == "unknown-tag":
            name = result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"]
            prints[name].append(result["partialFingerprints"]["primaryLocationLineHash"])
    assert prints["a.c"] == prints["moved.c"]
    assert len({*prints["a.c"], *prints["other.c"]}) == 4
