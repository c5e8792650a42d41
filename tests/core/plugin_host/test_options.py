from dataclasses import dataclass

import pytest

from staging import Stay, backdrop, started
from tracker_core import InvalidInput, Tracker
from tracker_core.plugin import option
from tracker_core.plugin_host.options import describe
from tracker_core.plugin_host.registry import installed

BOX = (50, 50, 40, 40)


@pytest.fixture
def probe():
    class Probe(Stay):
        @dataclass(frozen=True)
        class Options:
            gain: float = option(1.0, "A number.", low=0, high=10)
            count: int = option(3, "A whole number.")
            eager: bool = option(False, "A switch.")
            mode: str = option("fast", "A choice.", choices=("fast", "slow"))

        given = []  # noqa: RUF012

        def __init__(self, start, options):
            super().__init__(start, options)
            self.given.append(options)

    return Probe


@pytest.mark.parametrize(
    "options",
    [
        {"probe.gain": 2, "probe.count": 5, "probe.eager": True, "probe.mode": "slow"},
        {"probe.gain": "2", "probe.count": "5", "probe.eager": "Yes", "probe.mode": "slow"},
        {"probe": {"gain": 2.0, "count": 5.0, "eager": True, "mode": "slow"}},
    ],
    ids=["typed", "text", "sections"],
)
def test_options_reach_the_plugin_in_their_declared_types(probe, options):
    started(backdrop(), BOX, detector=probe, options=options)
    assert repr(probe.given[0]) == repr(probe.Options(2.0, 5, True, "slow"))


def test_a_targets_options_go_on_top_of_its_trackers(probe):
    tracker = started(backdrop(), detector=probe, options={"probe.gain": 2, "probe.count": 5})
    tracker.add(BOX, options={"probe.gain": 4})
    tracker.add(BOX)
    assert {(each.gain, each.count) for each in probe.given} == {(4, 5), (2, 5)}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"probe.gian": 1}, "nearest is 'probe.gain'"),
        ({"gain": 1}, "nearest is 'probe.gain'"),
        ({"probe.gain": 11}, "probe.gain must be from 0 to 10"),
        ({"probe.gain": "nan"}, "probe.gain must be from 0 to 10"),
        ({"probe.gain": "much"}, "probe.gain must be a number"),
        ({"probe.count": 2.5}, "probe.count must be a whole number"),
        ({"probe.eager": "perhaps"}, "probe.eager must be true or false"),
        ({"probe.mode": "slwo"}, "nearest is 'slow'"),
        (["probe.gain"], "must map names to values"),
    ],
)
def test_a_bad_option_is_refused_by_name(probe, options, message):
    with pytest.raises(InvalidInput, match=message):
        Tracker(detector=probe, options=options)


@pytest.mark.parametrize(
    ("choice", "nearest"),
    [
        ({"preset": "defualt"}, "default"),
        ({"detector": "DCF"}, "dcf"),
        ({"motion": "calman"}, "kalman"),
    ],
)
def test_an_unknown_name_gets_the_nearest(choice, nearest):
    with pytest.raises(InvalidInput, match=f"nearest is '{nearest}'"):
        Tracker(**choice)


@pytest.mark.parametrize("threads", [0, -1, 1.5])
def test_a_bad_thread_count_is_refused(threads):
    with pytest.raises(InvalidInput, match="threads"):
        Tracker(threads=threads)


def test_every_built_in_option_has_help_and_takes_its_own_default():
    options = {
        f"{section}.{each.name}": each
        for section, declaration in installed().sections.items()
        for each in describe(declaration)
    }
    assert all(each.help.endswith(".") for each in options.values())
    Tracker(options={name: each.default for name, each in options.items()})
