import pytest

from rmc_lsp.workspace.config import Config, Rule
from rmc_lsp.workspace.config_file import ConfigError, config_for, parse_config
from rmc_lsp.workspace.files import Snapshot
from tests.support.command import ROOT, write

RELEASED = (ROOT / "fixtures" / "config" / "version-1.toml").read_text()


def test_the_released_format_keeps_its_meaning():
    assert parse_config("/work/app/rmc.toml", RELEASED) == Config(
        targets=("armv8", "power"),
        time_limit=2.5,
        include_dirs=("/work/app/include", "/work/common"),
        macros=(("SMP", "1"), ("CPUS", "64")),
        costs={"armv8": {"release": 900, "dmb st": 100.5}},
        rules=(
            Rule(("rcu_*", "*_fast"), ("x86", "armv7", "armv8", "power", "riscv"), frozenset(), fence_free=True),
            Rule(("boot_?",), ("armv8",), frozenset({"acquire", "release"})),
            Rule(("*",), ("power",), frozenset({"lwsync"})),
        ),
    )


def test_bom_and_crlf(tmp_path):
    write(tmp_path, {"rmc.toml": RELEASED.replace("\n", "\r\n").encode("utf-8-sig")})
    assert config_for(str(tmp_path / "a.c"), Snapshot()) == parse_config(str(tmp_path / "rmc.toml"), RELEASED)


def test_the_nearest_file_wins(tmp_path):
    write(tmp_path, {"rmc.toml": 'targets = ["x86"]\ntime-limit = 1', "a/rmc.toml": 'targets = ["riscv"]'})
    assert config_for(str(tmp_path / "a/b/c.c"), Snapshot()) == Config(targets=("riscv",))
    assert config_for(str(tmp_path / "b/c.c"), Snapshot()).targets == ("x86",)


def test_a_broken_link_is_not_passed_over(tmp_path):
    (tmp_path / "rmc.toml").symlink_to("gone.toml")
    with pytest.raises(ConfigError, match="broken link"):
        config_for(str(tmp_path / "a.c"), Snapshot())


@pytest.mark.parametrize(
    ("text", "line", "column", "message"),
    [
        ("# time_limit\ntime_limit = 1", 2, 1, "did you mean `time-limit`?"),
        ('targets = [\n  "x86",\n  "arm64",\n]', 3, 4, "did you mean `armv8`?"),
        ("targets = []", 1, 1, "must not be empty"),
        ("targets = [1]", 1, 1, "list of strings"),
        ('target = ["x86"]', 1, 1, "did you mean `targets`?"),
        ("[target.powerpc]", 1, 9, "did you mean `power`?"),
        ('[target.armv7]\nforbid = ["dmb"]\n[target.power]\nforbid = ["dmb"]', 4, 12, "choose from `sync`"),
        ("[target.power.costs]\nsync = 1\nlwsnyc = 2", 3, 1, "did you mean `lwsync`?"),
        *(
            (f"[target.power]\ncosts = {{ sync = {cost} }}", 2, 11, "positive number")
            for cost in ("0", "-1", "inf", "nan", "true", '"9"', "1e300")
        ),
        ('[[rule]]\nfunctions = "a"\nfence-free = true\n[[rule]]\nfence-free = true', 4, 3, "needs `functions`"),
        ('[[rule]]\nfunctions = "a"', 1, 3, "needs `forbid` or `fence-free`"),
        ('[[rule]]\nfunctions = "a"\nfence-free = "yes"', 3, 1, "true or false"),
        ('[[rule]]\nfunctions = "a"\ntargets = ["x86"]\nforbid = ["lwsync"]', 4, 12, "unknown x86 mechanism"),
        ('[rule]\nfunctions = "a"', 1, 2, "two brackets"),
        ('defines = ["1x"]', 1, 13, "not a macro definition"),
        ("new-key = 1\nversion = 2", 2, 1, "only `version = 1`"),
        ("version = 1\ntargets = x86", 2, 11, "not valid TOML"),
        ('targets = ["x86"', 1, 17, "not valid TOML"),
        pytest.param("a = " + "[" * 5000, 1, 1, "deeply nested", id="deep"),
    ],
)
def test_mistakes_are_named_at_their_place(text, line, column, message):
    with pytest.raises(ConfigError) as caught:
        parse_config("/rmc.toml", text)
    diagnostic = caught.value.diagnostic
    assert message in diagnostic.message
    assert (diagnostic.span.line, diagnostic.span.column) == (line, column)


def test_a_character_that_looks_right_is_named():
    with pytest.raises(ConfigError, match="found no-break space"):
        parse_config("/rmc.toml", "time-limit\u00a0= 1")
