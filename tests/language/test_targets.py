from pathlib import Path

import pytest

from lyapaudit.language.loader import build_audit, load_audit
from lyapaudit.language.papers import paper_names
from lyapaudit.language.targets import expand_targets, load_target
from lyapaudit.model.errors import InputError


def test_every_case_is_rebuilt_from_its_document(cases):
    paths = expand_targets([str(cases)])
    assert len(paths) == len(list(cases.glob("*.toml"))) > 0
    for audit in map(load_audit, paths):
        assert build_audit(audit.document).entries == audit.entries


def test_a_folder_gives_its_audit_files_even_broken_ones(tmp_path):
    files = {
        "broken.audit.toml": "",
        "model.toml": "[[Claim]]",
        "pyproject.toml": "[project]",
        "deep/audit.toml": "",
        ".tox/audit.toml": "",
        "env/audit.toml": "",
        "env/pyvenv.cfg": "",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    found = [Path(it).relative_to(tmp_path).as_posix() for it in expand_targets([str(tmp_path)])]
    assert found == ["broken.audit.toml", "model.toml", "deep/audit.toml"]


def test_a_broken_paper_stands_in_the_way_of_no_other(site):
    site(
        "[lyapaudit.papers]\nbroken = no_such_package\nmine = my_paper\n",
        {"my_paper/__init__.py": "", "my_paper/audit.toml": 'format = 1\ntitle = "Mine"'},
    )
    assert {"broken", "mine"} <= set(paper_names())
    paper = load_target("mine")
    assert (paper.name, paper.target, paper.title) == ("mine", "mine", "Mine")
    with pytest.raises(InputError, match="cannot be imported"):
        load_target("broken")
    with pytest.raises(InputError, match="Did you mean 'mine'"):
        load_target("mien")
