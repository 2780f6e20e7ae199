"""A pytest plugin: leaves out the slow tests, and ends the run with a line on what did not run."""

from collections import Counter

import pytest

NOT_FETCHED = "a public recording is absent"
NOT_PUBLISHED = "a recording that cannot be fetched is absent"
_ADVICE = {
    NOT_FETCHED: "for want of public recordings (run `python -m tests.fetch_data`)",
    NOT_PUBLISHED: "for want of recordings that cannot be fetched (see docs/testing.md)",
}
_LEFT_OUT = pytest.StashKey[int]()


def pytest_addoption(parser):
    parser.addoption("--all", action="store_true", help="also run the tests marked slow")


@pytest.hookimpl(trylast=True)  # after -k and -m, so that only what was asked for is counted
def pytest_collection_modifyitems(config, items):
    """A slow test runs under --all, under -m slow, or when its file or its id is named."""
    if config.getoption("all") or "slow" in config.getoption("markexpr"):
        return
    start = config.invocation_params.dir
    named = {(start / argument.partition("::")[0]).resolve() for argument in config.args}
    kept, left_out = [], []
    for item in items:
        is_left_out = item.get_closest_marker("slow") and item.path.resolve() not in named
        (left_out if is_left_out else kept).append(item)
    items[:] = kept
    config.hook.pytest_deselected(items=left_out)
    config.stash[_LEFT_OUT] = len(left_out)
    if hasattr(config, "workeroutput"):
        config.workeroutput["left_out"] = len(left_out)


@pytest.hookimpl(optionalhook=True)
def pytest_testnodedown(node):
    """Under xdist only the workers collect, and each of them collects everything."""
    if left_out := getattr(node, "workeroutput", {}).get("left_out"):
        node.config.stash[_LEFT_OUT] = left_out


def closing_line(left_out, skip_reasons):
    parts = [f"{left_out} left out as slow (add --all)"] if left_out else []
    causes = Counter(
        _ADVICE.get(reason.partition(": ")[0], f"({' '.join(reason.split())})")
        for reason in skip_reasons
    )
    parts += [f"{count} skipped {cause}" for cause, count in causes.most_common()]
    return f"Not run: {'; '.join(parts)}." if parts else "No test was skipped or left out as slow."


@pytest.hookimpl(wrapper=True, tryfirst=True)  # outermost, so it writes after pytest's own count
def pytest_sessionfinish(session):
    result = yield
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if reporter and not hasattr(session.config, "workeroutput"):
        skipped = reporter.stats.get("skipped", [])
        reasons = [report.longrepr[2].removeprefix("Skipped: ") for report in skipped]
        reporter.write_line(closing_line(session.config.stash.get(_LEFT_OUT, 0), reasons))
    return result
